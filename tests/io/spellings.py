"""One design written in every way that TOML allows, with a comment wherever one can stand."""

import itertools
import json
import random
import re

MEDIA = [
    {},
    {"material": "air"},
    {"material": "Rohacell"},
    {"material": "RO5880"},
    {"material": "RO5880", "tan_delta": 0.001},
    {"material": "RO4450F"},
    {"material": "core"},
    {"eps_r": 1},
    {"eps_r": 3.0},
    {"eps_r": {"value": 1, "min": 1, "max": 1.03}},
]


def random_tables(seed):
    """The tables of an array or a stack, with named and unnamed layers and slabs."""
    rng = random.Random(seed)
    numbers = itertools.count()

    def named(layer):
        return {"name": f"part{next(numbers)} # [x]"} | layer if rng.random() < 0.4 else layer

    def length(value):
        return rng.choice([value, {"value": value, "min": "1 um", "max": "0.2 in"}])

    def dielectric():
        thickness = length(rng.choice(["0.5 mm", "20mil", "800 µm", "1 mm"]))
        return named({"thickness": thickness} | rng.choice(MEDIA))

    def sheet():
        return named({"gap": length("0.2 mm"), "period": rng.choice(["2 mm", "$d"])})

    def entries(patterns, may_nest):
        layers = []
        for letter in rng.choice(patterns):
            if letter == "|":
                layers.append(sheet())
            elif letter == "d":
                layers.append(dielectric())
            elif may_nest:
                inner = entries(slabs[letter], may_nest=False)
                layers.append(named({"repeat": rng.randint(1, 3), "layers": inner}))
        return layers

    # A slab of kind "<" starts with a sheet, one of kind ">" ends with one, and "=" does neither.
    slabs = {"<": ["|d", "|dd", "|d|d"], ">": ["d|", "dd|", "d|d|"], "=": ["d", "dd", "d|d"]}
    patterns = ["d|", "dd|d", ">", ">>d", "d<|", "=|=", "d<<", "=d>d<", "==", "d|>", ">=<d|"]
    tables = {
        "parameters": {"d": length("2 mm")},
        "materials": {"core": {"eps_r": 3.55}},
        "goal": {"band": ["8 GHz", "12 GHz"]},
    }
    if rng.random() < 0.3:
        return tables | {"layers": entries([*patterns, "<", "|d|", "<>"], may_nest=True)}
    sizes = {"period": "8 mm", "slot_width": length("0.8 mm"), "feed_gap": "2 mm"}
    line = {"type": "line", "impedance": "60 ohm", "length": "1 mm", "material": "RO5880"}
    tables["antenna"] = {"type": "connected-slots"} | sizes
    tables |= rng.choice([{}, {"feed": {"impedance": "70 Ω"}}, {"feed": {"network": [line]}}])
    tables["above"] = entries(patterns, may_nest=True)
    tables["below"] = [dielectric(), dielectric(), {"ground": rng.random() < 0.7}]
    return tables


class Writer:
    """Writes tables with headers, inline or with dotted keys, as the seed has it."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.numbers = itertools.count()

    def comment(self):
        return f"# note{next(self.numbers)} = ['\"{{"

    def line(self, text):
        above = self.rng.choice(["", "", f"{self.comment()}\n", f"\n{self.comment()}\n"])
        return f"{above}{self.rng.choice(['', '  '])}{text}  {self.comment()}\n"

    def key(self, key):
        return self.rng.choice([key, key, key, f'"{key}"', f"'{key}'"])

    def inline(self, value):
        if isinstance(value, dict):
            return "{ " + ", ".join(self.pairs(value)) + " }"
        if isinstance(value, list) and self.rng.random() < 0.5:
            return "[" + ", ".join(map(self.inline, value)) + "]"
        if isinstance(value, list):
            commas = [","] * (len(value) - 1) + [self.rng.choice([",", ""])]
            rows = (self.inline(x) + comma for x, comma in zip(value, commas, strict=True))
            return "[\n" + "".join(map(self.line, rows)) + "]"
        if isinstance(value, str) and self.rng.random() < 0.2:
            return f"'{value}'"
        return json.dumps(value, ensure_ascii=False)

    def pairs(self, table, prefix=""):
        for key, value in table.items():
            if isinstance(value, dict) and self.rng.random() < 0.4:
                yield from self.pairs(value, f"{prefix}{self.key(key)}.")
            else:
                yield f"{prefix}{self.key(key)} = {self.inline(value)}"

    def sections(self, table, header="", path=()):
        """The table's own section, then those of its sub-tables, which take turns at random."""
        own, queues = {}, []
        for key, value in table.items():
            is_array = isinstance(value, list) and isinstance(value[0], dict)
            inner = (*path, key)
            name = ".".join(inner)
            if not (is_array or isinstance(value, dict)) or self.rng.random() < 0.4:
                own[key] = value
            elif is_array:
                queues.append([s for x in value for s in self.sections(x, f"[[{name}]]", inner)])
            else:
                queues.append(self.sections(value, f"[{name}]", inner))
        lines = [header] * bool(header) + list(self.pairs(own))
        sections = ["".join(map(self.line, lines)) + self.rng.choice(["", "\n"])]
        while queues := [queue for queue in queues if queue]:
            sections.append(self.rng.choice(queues).pop(0))
        return sections


def random_text(seed):
    text = "".join(Writer(seed).sections({"format": 1} | random_tables(seed)))
    return text.rstrip() if seed % 3 == 0 else text


def comments(text):
    return re.findall(r"# note\d+.*", text)
