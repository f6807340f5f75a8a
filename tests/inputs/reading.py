from slapp.inputs.agent_list import check_numbers, read_agent_list
from slapp.inputs.problems import Problems
from slapp.inputs.schedule.reader import read_schedule
from slapp.inputs.schedule.records import no_parameters
from slapp.inputs.source import Source


def lookup_in(values):
    return lambda name: values[name.text] if name.text in values else no_parameters(name)


def source_of(file, name):
    if isinstance(file, str):
        file = file.replace("; ", "\n").encode()
    return Source(name, name, file) if isinstance(file, bytes) else Source.read(file)


def expand(file, name="schedule.txt", last=20, problems=None, **values):
    """A schedule's expansion on one line."""
    problems = problems or Problems()
    schedule = read_schedule(source_of(file, name), problems)
    problems.stop_on_errors()
    return "; ".join(schedule.expansion(lookup_in(values), last))


def warnings_of(file, name="schedule.txt"):
    problems = Problems()
    expand(file, name, problems=problems)
    return "\n".join(map(str, problems.warnings))


def agents(file, name="agents.txtx", **values):
    problems = Problems()
    lines = read_agent_list(source_of(file, name), lookup_in(values), problems)
    check_numbers(lines, problems)
    problems.stop_on_errors()
    return "; ".join(text for line in lines for text in line.expansion())
