"""The headings of the ODD protocol and of the Dahlem guidelines, and what goes under each."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .sections import Sections

Topic = Callable[[Sections], list[str]]


class Heading(NamedTuple):
    """`alike` are other headings whose text from the author will do, if this one has none."""

    title: str
    topics: Sequence[Topic] = ()
    alike: Sequence[str] = ()
    parts: Sequence["Heading"] = ()


class Outline(NamedTuple):
    name: str
    source: str
    headings: Sequence[Heading]

    def flat(self) -> list[Heading]:
        return [inner for heading in self.headings for inner in (heading, *heading.parts)]


_DECISIONS = "Behavioural assumptions and decision making"
_PROTOCOLS = "Interaction protocols and information flows"
_ENTITIES = (Sections.agents, Sections.other_entities, Sections.state_variables, Sections.time)
_DETAILS = (Sections.process, Sections.state_variables, Sections.submodels, Sections.parameters)

ODD = Outline(
    "ODD",
    "This description follows the ODD (Overview, Design concepts, Details) protocol: Grimm and "
    "others (2020), Journal of Artificial Societies and Social Simulation 23(2), 7.",
    [
        Heading("Purpose and patterns", [Sections.purpose], ["Purpose", "Rationale"]),
        Heading("Entities, state variables, and scales", _ENTITIES, ["Agents"]),
        Heading(
            "Process overview and scheduling",
            [Sections.activation, Sections.diagram, Sections.process],
            ["Activities"],
        ),
        Heading(
            "Design concepts",
            parts=[
                Heading("Basic principles"),
                Heading("Emergence"),
                Heading("Adaptation", alike=[_DECISIONS]),
                Heading("Objectives"),
                Heading("Learning"),
                Heading("Prediction", alike=["Forecasting"]),
                Heading("Sensing"),
                Heading("Interaction", [Sections.relations], [_PROTOCOLS]),
                Heading("Stochasticity", [Sections.randomness], ["Levels of randomness"]),
                Heading("Collectives", [Sections.collectives]),
                Heading("Observation", [Sections.observation]),
            ],
        ),
        Heading("Initialization", [Sections.initialization], ["Initialisation"]),
        Heading("Input data", [Sections.input_data], ["Run-time input"]),
        Heading("Submodels", [Sections.submodels, Sections.parameters]),
    ],
)

DAHLEM = Outline(
    "Dahlem",
    "This description follows the Dahlem guidelines for documenting agent-based models, as Wolf "
    'and others apply them in "Lagom regiO: a multi-agent model of several economic regions".',
    [
        Heading(
            "Overview",
            parts=[
                Heading("Rationale", [Sections.purpose], ["Purpose and patterns", "Purpose"]),
                Heading("Agents", [Sections.agents, Sections.collectives]),
                Heading("Other entities", [Sections.other_entities]),
                Heading("Boundaries"),
                Heading("Relations", [Sections.relations]),
                Heading("Activities", [Sections.activities], ["Process overview and scheduling"]),
            ],
        ),
        Heading(
            "Design concepts",
            parts=[
                Heading(
                    "Time, activity patterns and activation schemes",
                    [Sections.time, Sections.activation, Sections.diagram],
                ),
                Heading(_PROTOCOLS, alike=["Interaction"]),
                Heading("Forecasting", alike=["Prediction"]),
                Heading(_DECISIONS, alike=["Adaptation"]),
                Heading("Learning"),
                Heading("Population demography", [Sections.demography]),
                Heading("Levels of randomness", [Sections.randomness], ["Stochasticity"]),
                Heading("Miscellaneous", [Sections.observation]),
            ],
        ),
        Heading(
            "Functional specification",
            parts=[
                Heading(
                    "Description of agents and other entities, action and interaction",
                    _DETAILS,
                    ["Submodels"],
                ),
                Heading("Initialization", [Sections.initialization], ["Initialisation"]),
                Heading("Run-time input", [Sections.input_data], ["Input data"]),
            ],
        ),
    ],
)
