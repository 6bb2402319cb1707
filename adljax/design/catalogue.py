"""What is known of each built-in dielectric: its figures, what it is for, and where they come from.

ε_r is the design value near 10 GHz, not the process one. A figure that is None is missing.
"""

from typing import Literal, NamedTuple

Role = Literal["air", "foam", "laminate", "film", "adhesive", "wafer"]


class DataSheet(NamedTuple):
    """`stock` lists thicknesses (m); an adhesive's is that of one ply.

    `eps_r_tolerance` is absolute, and `thickness_tolerance` a share of the thickness. An adhesive
    is pressed at `press_celsius`. `service_celsius` is the most that a layer stands afterwards.
    """

    role: Role
    eps_r: float
    tan_delta: float | None
    source: str
    stock: tuple[float, ...] = ()
    eps_r_tolerance: float | None = None
    thickness_tolerance: float | None = None
    press_celsius: float | None = None
    service_celsius: float | None = None
    temperature_source: str | None = None


def _mm(*thicknesses: float) -> tuple[float, ...]:
    return tuple(float(f"{thickness}e-3") for thickness in thicknesses)


def _quoted(maker: str) -> str:
    return f"{maker} data sheet, as others quote it"


_THESIS, _ROGERS = "Syed 2015", _quoted("Rogers")
_EVONIK = f"{_quoted('Evonik')}; sources disagree on tan δ, which rises with frequency"
_GUESSED = f"{_ROGERS}; its tan δ was not found, and is assumed"
_SHOPS = 0.1  # the tolerance in thickness that board shops quote
_DUROID = _mm(0.127, 0.254, 0.381, 0.508, 0.787, 1.575, 3.175)
_RO3003 = _mm(0.127, 0.254, 0.508, 0.762, 1.524)
_RO4003C = _mm(0.203, 0.305, 0.406, 0.508, 0.813, 1.524)
_RO4350B = _mm(0.101, 0.168, 0.254, 0.338, 0.422, 0.508, 0.762)

# The thesis gives no loss tangents, so its materials are lossless (Sections 5.4, 6.1, 6.2 and 7.3).
_OF_THE_THESIS = {
    "air": DataSheet("air", 1.0, 0.0, "Taken as a vacuum"),
    "Rohacell": DataSheet("foam", 1.06, None, _THESIS),
    "RO5880": DataSheet("laminate", 2.2, None, _THESIS, _DUROID),
    "RO5880LZ": DataSheet("laminate", 1.96, None, _THESIS),
    "RO5880LZ-grid": DataSheet("laminate", 1.4, None, f"{_THESIS}; RO5880LZ milled to a grid"),
    "RO4350B": DataSheet("laminate", 3.66, None, _THESIS, _RO4350B),
    "RO4450F": DataSheet("adhesive", 3.52, None, _THESIS, _mm(0.102)),
    "CuClad6250": DataSheet("adhesive", 2.32, None, _THESIS, _mm(0.038)),
    "CuClad6700": DataSheet("adhesive", 2.35, None, _THESIS, _mm(0.038)),
    "LG4014": DataSheet("film", 2.9, None, _THESIS),
    "SiO2": DataSheet("wafer", 4.0, None, _THESIS),
    "silicon": DataSheet("wafer", 11.9, None, _THESIS),
}
OF_MAKERS = {
    "duroid 5880": DataSheet("laminate", 2.2, 0.0009, _ROGERS, _DUROID, 0.02, _SHOPS),
    "duroid 5880LZ": DataSheet("laminate", 1.96, 0.0019, _ROGERS, (), 0.04, _SHOPS),
    "RO3003": DataSheet("laminate", 3.0, 0.0011, _ROGERS, _RO3003, 0.04, _SHOPS),
    "RO4003C": DataSheet("laminate", 3.55, 0.0027, _ROGERS, _RO4003C, 0.05, _SHOPS),
    "RO4350B core": DataSheet("laminate", 3.66, 0.0037, _ROGERS, _RO4350B, 0.05, _SHOPS),
    "RO4450F prepreg": DataSheet("adhesive", 3.52, 0.004, _ROGERS, _mm(0.102), 0.05, _SHOPS),
    "CuClad 6250 film": DataSheet("adhesive", 2.32, 0.002, _GUESSED, _mm(0.038), None, _SHOPS),
    "CuClad 6700 film": DataSheet("adhesive", 2.35, 0.002, _GUESSED, _mm(0.038), None, _SHOPS),
    "Pyralux AP": DataSheet("film", 3.2, 0.003, _quoted("DuPont"), _mm(0.025, 0.05), None, _SHOPS),
    "Rohacell 31 HF": DataSheet("foam", 1.045, 0.0017, _EVONIK),
    "Rohacell 51 HF": DataSheet("foam", 1.065, 0.0041, _EVONIK),
    "Rohacell 71 HF": DataSheet("foam", 1.093, 0.0038, _EVONIK),
    "Megtron 6": DataSheet("laminate", 3.61, 0.004, _quoted("Panasonic"), (), None, _SHOPS),
    "I-Tera MT40": DataSheet("laminate", 3.45, 0.0031, _quoted("Isola"), (), None, _SHOPS),
    "TLY-5": DataSheet("laminate", 2.2, 0.0009, _quoted("Taconic"), (), 0.02, _SHOPS),
    "FR-4": DataSheet("laminate", 4.4, 0.02, "Typical; it varies by maker", (), None, _SHOPS),
}

_UNCONFIRMED = "Temperatures from memory of the maker's guide, and unconfirmed"
_QUOTED = "Press temperature as a board shop quotes the maker; the service one was not found"
FOAM_CELSIUS = 130.0  # Rohacell HF takes about this, and distorts near 180 °C
# By the start of a material's name: the press and the service temperature, and their source.
_TEMPERATURES = {
    ("Rohacell",): (None, FOAM_CELSIUS, _UNCONFIRMED),
    ("CuClad6250", "CuClad 6250"): (135.0, 135.0, _UNCONFIRMED),  # it melts again when reheated
    ("CuClad6700", "CuClad 6700"): (218.0, None, _QUOTED),
    ("RO4450F",): (175.0, 260.0, _UNCONFIRMED),
    ("RO5880", "duroid", "RO3003", "RO4003C", "RO4350B"): (None, 260.0, _UNCONFIRMED),
    ("Pyralux", "Megtron", "I-Tera", "TLY", "FR-4"): (None, 260.0, _UNCONFIRMED),
}


def _with_temperatures(name: str, sheet: DataSheet) -> DataSheet:
    for starts, (press, service, source) in _TEMPERATURES.items():
        if name.startswith(starts):
            return sheet._replace(
                press_celsius=press, service_celsius=service, temperature_source=source
            )
    return sheet


CATALOGUE = {name: _with_temperatures(name, x) for name, x in (_OF_THE_THESIS | OF_MAKERS).items()}
