"""What an atom is: its label, its element and its charge."""

import re
from typing import NamedTuple

ELEMENTS = frozenset(
    re.findall(
        "[A-Z][a-z]?",
        "H D He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge "
        "As Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm "
        "Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U "
        "Np Pu Am Cm Bk Cf Es Fm Md No Lr",
    )
)
_CHARGE = re.compile(r"[A-Za-z]+(?:([0-9]?)([+-])|([+-])([0-9]))")
# FullProf and SpinW name a magnetic ion by M or J, its element and its charge, as in MNi2 or JHO3.
_MAGNETIC_ION = re.compile(r"[MJ]([A-Z][A-Za-z]?)(?:([0-9])\+?)?(?:[-_].*)?")
# In capitals, these could also be manganese or magnesium with a letter for the site.
_LIKELIER_AS_IONS = ("Ni", "Nd", "Np", "Gd")
_SHARE_FIRST = re.compile(
    r"([01]?\.[0-9]+)\s*\*?\s*([A-Za-z]+(?:[0-9]?[+-](?![0-9.]))??)\s*(?:\+\s*|$)"
)
_SHARE_LAST = re.compile(r"([A-Z][a-z]?)\s*(0?\.[0-9]+)(?:[\s,/+]*(?=[A-Z])|$)")


class Species(NamedTuple):
    """`element` and `charge` are None where they are not known."""

    label: str
    element: str | None = None
    charge: int | None = None

    @classmethod
    def named(cls, label: str, symbol: str = "") -> "Species":
        """From a label such as "Fe1", and a type symbol such as "Fe3+" if there is one."""
        element, charge = _element_and_charge(symbol)
        labelled, labelled_charge = _element_and_charge(label)
        # Beside a type symbol, a label such as Fe2+ may count sites, but MFe2 still gives a charge.
        if not symbol or (charge is None and _magnetic_ion(label) and element in (None, labelled)):
            charge = labelled_charge
        return cls(label, element or labelled, charge)


def occupants(label: str, symbol: str = "") -> list[tuple[Species, float]]:
    """The species on a site and their shares. Some databases write a mixture as one atom.

    Its forms are "0.7Fe + 0.3Al", "Fe0.7Al0.3" and, with equal shares, "Fe/Al" or "(Fe,Al)".
    """
    text = (symbol or label).strip("()[] ")
    if text and not _SHARE_FIRST.sub("", text):
        mixture = [(name, float(share)) for share, name in _SHARE_FIRST.findall(text)]
    elif text and not _SHARE_LAST.sub("", text):
        mixture = [(name, float(share)) for name, share in _SHARE_LAST.findall(text)]
    else:
        names = re.split(r"\s*[,/|]\s*|(?<=[A-Za-z])\s*\+\s*(?=[A-Z])", text)
        mixture = [(name, 1 / len(names)) for name in names]
    species = [Species.named(label, name) for name, _ in mixture]
    # A label such as Fe.1 or Fe1/Fe2 only counts sites.
    is_stated = len({each[1:] for each in species}) > 1 or (bool(symbol) and len(species) == 1)
    if not (is_stated and all(_element_and_charge(name)[0] for name, _ in mixture)):
        return [(Species.named(label, symbol), 1.0)]
    return [(each, share) for each, (_, share) in zip(species, mixture, strict=True)]


def _element_and_charge(text: str) -> tuple[str | None, int | None]:
    if ion := _magnetic_ion(text):
        return ion
    charge = None
    if match := _CHARGE.fullmatch(text):
        charge = int((match[2] or match[3]) + (match[1] or match[4] or "1"))
    # Mineralogists write Wat for the oxygen of water, which is no tungsten.
    return "O" if text.lower().startswith("wat") else _leading_element(text), charge


def _magnetic_ion(text: str) -> tuple[str, int | None] | None:
    """SpinW may put the site's own name before the ion, as in "Cr1 MCr3"."""
    match = _MAGNETIC_ION.fullmatch(word := text.rpartition(" ")[2])
    if not match or (element := match[1].capitalize()) not in ELEMENTS:
        return None
    if (
        match[1].isupper()
        and word[:2].capitalize() in ELEMENTS
        and element not in _LIKELIER_AS_IONS
    ):
        return None
    # A single letter without a charge, as in MB or MY, is more likely a site's name.
    if len(element) == 1 and not match[2]:
        return None
    return element, int(match[2]) if match[2] else None


def _leading_element(text: str) -> str | None:
    return next((name for n in (2, 1) if (name := text[:n].capitalize()) in ELEMENTS), None)
