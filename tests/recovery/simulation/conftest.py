import numpy as np
import pytest


def _random_keys(seed, is_certain):
    """With `is_certain` each part's damage is settled by its medians, and all days are fixed.

    Each type stands in one place and `order` lists them all, so no tie needs a rule.
    """
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def between(low, high):
        return float(random.uniform(low, high))

    def days(low, high):
        value = between(low, high)
        return value if is_certain else {"family": "lognormal", "median": value, "sigma": 0.6}

    def part(states=2, **more):
        medians = [between(300, 600), between(700, 1200)]
        if is_certain:
            medians = pick([5000, 9000], [50, 9000], [50, 9000], [20, 50])
        damage = [
            {"median_gal": gal, "capacity_share": pick(0, 0, 0.4), "repair": days(1, 6 + 9 * at)}
            | pick({}, {"crew": "fitters"}, {"crew": "fitters"}, {"crew": "builders"})
            | pick({}, {}, {"delay": days(1, 12)})
            | {key: make() for key, make in more.items()}
            for at, gal in enumerate(medians[:states])
        ]
        return {"dispersion": 0.1 if is_certain else 0.5, "damage": damage}

    machines = {}

    def machine(capacity, states=2):
        name = f"m{len(machines)}"
        machines[name] = part(states) | {"capacity": capacity}
        return name

    def item():
        kind = pick("one", "bank", "parallel")
        if kind == "one":
            return machine(between(100, 130))
        if kind == "bank":
            return {"machine": machine(between(34, 50), states=1), "count": 3}
        first, second = [machine(60), machine(between(60, 80))], [machine(between(40, 70))]
        return {"parallel": [first, second]}

    names = ["first", "second", "third"]
    stages = [
        {"name": name, "line": [item() for _ in range(pick(1, 2))], "restart_days": pick(0, 1.5)}
        for name in names
    ]
    services = {"air": {"line": [item()], "serves": pick(names[:1], names[:2], names[::2])}}
    more = {"blocks_repairs": lambda: pick(True, False), "stock_lost": lambda: pick(0.3, 1.0)}
    buildings = {
        name: part(**more) | {"houses": pick(["first", "air"], names[1:], ["second"], [])}
        for name in ("hall", "shed")
    }
    utilities = {
        name: {
            "by_shaking": [
                {"gal": 250, "outage_probability": 1 if is_certain else 0.2, "restoration": low},
                {"gal": 1000, "outage_probability": 1, "restoration": high},
            ],
            "serves": pick(names[:1], names[1:2], names),
            "output_share": pick(0, 0.3),
            "backup": {
                "days": between(1, 5),
                "output_share": pick(1, 0.6),
                "failure_probability": pick(0, 1) if is_certain else 0.3,
            },
        }
        for name, low, high in [(each, days(0.5, 3), days(4, 12)) for each in ("power", "water")]
    }
    order = [*machines, *buildings]
    return {
        "demand": 100,
        "shaking": {"median_gal": 500},
        "correlation": {"damage": pick(0, 0.5), "utilities": pick(0, 0.6)},
        "machines": machines,
        "stages": stages,
        "services": services,
        "buildings": buildings,
        "utilities": utilities,
        "crews": {
            name: {"count": pick(1, 2, 3), "order": random.permutation(order).tolist()}
            for name in ("fitters", "builders")
        },
        "stocks": [
            {"after": after, "amount": between(100, 900), "max_per_day": pick(100, 45)}
            | pick({}, {"building": "hall"}, {"building": "shed"})
            for after in pick(names[2:], names[::2], names[:2])
        ],
        "alternatives": [
            {"after": after, "max_per_day": between(10, 50), "start_days": between(0, 15)}
            for after in pick([], names[2:], names[:1], names[1:])
        ],
    }


@pytest.fixture(scope="session")
def random_keys():
    """Of a plant with every feature that only the simulation takes."""
    return _random_keys
