"""Draws the pictures of docs/gallery.md: `python docs/pictures/models.py [MODEL ...]`.

Each picture shows one run with the model's default parameters and the seed 1.
"""

import sys
from pathlib import Path

from PIL import Image

from slapp import Simulation

SEED = 1
FOLDER = Path(__file__).with_name("models")
SHOWN = {  # the arguments of Simulation.plot
    "oligopoly": ("unemployed", "entrepreneurs"),
    "regional_labor": ("output", "unemployment_rate"),
    "ifsim": ("share_65_plus", "local_tax_rate"),
    "lagom": ("output", "emissions"),
    "ants": ("share_left",),
    "auction": ("efficiency", "price"),
    "clearing": ("defaults", "contagious_defaults"),
    "diffusion": ("informed_share", "adopted_share"),
    "hotelling": ("price",),
    "lengnick": ("unemployment", "price_level"),
    "money_exchange": ("people", "money"),
    "pc": ("income", "bill_share"),
    "production": ("routes",),
    "schelling": ("map",),
    "sim": ("output", "money"),
    "sugarscape": ("map",),
    "tax_benefit": ("households", "disposable"),
}


def save(model: str) -> None:
    path = FOLDER / f"{model}.png"
    Simulation(model, seed=SEED).run().plot(*SHOWN[model]).savefig(path, dpi=90)
    picture = Image.open(path).convert("RGB")
    picture.quantize(64, Image.Quantize.FASTOCTREE).save(path, optimize=True)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in sys.argv[1:] or SHOWN:
        save(name)
