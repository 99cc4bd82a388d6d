"""Random catalogue rules, and answers found by trying every price list. Nothing here uses the portfolio's own code."""

import numpy as np

MEASURES = ["profit", "revenue", "quantity", "margin", "price_index", "competitor_index", "changes"]


def column(items, name, default=np.nan):
    return np.array([default if item.get(name) is None else item[name] for item in items], dtype=float)


def measure(items, name, tag, prices, quantities):
    """A measure of each price list. Items lie along the last axis."""
    counted = np.array([tag is None or tag in item.get("tags", ()) for item in items])
    tax, fee = column(items, "tax_rate", 0), column(items, "fee_rate", 0)
    if name == "margin":
        profit, revenue = (measure(items, part, tag, prices, quantities) for part in ("profit", "revenue"))
        return np.where(revenue > 0, profit / np.where(revenue > 0, revenue, 1), np.nan)
    if name.endswith("index"):
        base = column(items, "current_price" if name == "price_index" else "competitor_price")
        return (prices / base)[..., counted & ~np.isnan(base)].mean(axis=-1)
    terms = {
        "profit": (prices / (1 + tax) - fee * prices - column(items, "cost", 0)) * quantities,
        "revenue": prices / (1 + tax) * quantities,
        "quantity": quantities,
        "changes": np.abs(prices - column(items, "current_price")) > 1e-9 * prices,
    }
    return terms[name][..., counted].sum(axis=-1)


class PriceLists:
    """Price lists, a row each, with what they sell. `today` is what today's prices sell."""

    def __init__(self, items, prices, quantities, today):
        self.items, self.prices, self.quantities, self.today = items, prices, quantities, today

    @classmethod
    def every(cls, items, options, today):
        """All the lists in which each family shares a price. `options` has {price: quantity} for each item."""
        labels = [item.get("family") or index for index, item in enumerate(items)]
        families = list(dict.fromkeys(labels))
        shared = [
            sorted(set.intersection(*(set(each) for each, label in zip(options, labels, strict=True) if label == name)))
            for name in families
        ]
        picks = np.indices([len(prices) for prices in shared]).reshape(len(shared), -1)
        prices, quantities = np.empty((2, picks.shape[1], len(items)))
        for index, label in enumerate(labels):
            family = families.index(label)
            prices[:, index] = np.array(shared[family])[picks[family]]
            quantities[:, index] = np.array([options[index][price] for price in shared[family]])[picks[family]]
        return cls(items, prices, quantities, today)

    def value(self, name, tag=None):
        return measure(self.items, name, tag, self.prices, self.quantities)

    def shortfall(self, target):
        """How far each list misses the target, and the size of the amounts compared."""
        name, tag = target["measure"], target.get("tag")
        current = column(self.items, "current_price")
        base = measure(self.items, name, tag, current, self.today) if target.get("relative") else 1
        low, high = (target[side] * base if side in target else None for side in ("min", "max"))
        if low is not None and high is not None:
            low, high = sorted([low, high])
        value = self.value(name, tag)
        missed = np.maximum(0 if low is None else low - value, 0 if high is None else value - high)
        return np.nan_to_num(np.maximum(missed, 0), nan=np.inf), np.nan_to_num(np.abs(value)) + 1e-3

    def keeps(self, targets=(), relations=(), tolerance=1e-11):
        kept = np.ones(len(self.prices), dtype=bool)
        for target in targets:
            missed, size = self.shortfall(target)
            kept &= missed <= tolerance * size
        place = {item["id"]: index for index, item in enumerate(self.items)}
        for relation in relations:
            cheaper, dearer = (self.prices[:, place[relation[side]]] for side in ("cheaper", "dearer"))
            kept &= dearer >= relation.get("ratio", 1) * cheaper + relation.get("gap", 0) - 1e-9
        return kept

    def best(self, rules):
        """The most of the objective once soft targets have given way in order, or None if the hard rules conflict."""
        targets = rules.get("targets", [])
        kept = self.keeps([target for target in targets if not target.get("soft")], rules.get("relations", []))
        if not kept.any():
            return None
        for target in targets:
            missed, size = self.shortfall(target)
            kept &= missed <= missed[kept].min() + 1e-11 * size
        return self.value(rules.get("objective", "profit"))[kept].max()


def random_labels(rng, index, current):
    """An item's fields other than its demand and allowed prices. The first has every tag and a competitor."""
    item = {"id": f"i{index}", "cost": round(current * rng.uniform(0.2, 0.9), 2), "current_price": current}
    item["tags"] = [tag for tag in ("key", "fresh") if index == 0 or rng.random() < 0.4]
    if index == 0 or rng.random() < 0.7:
        item["competitor_price"] = round(current * rng.uniform(0.9, 1.1), 2)
    if rng.random() < 0.3:
        item |= {"tax_rate": 0.2, "fee_rate": float(rng.choice([0, 0.1]))}
    if rng.random() < 0.25:
        item["family"] = str(rng.choice(["a", "b"]))
    return item


def random_rules(rng, count, most_targets=3, most_relations=4, soft=0.2, reach=0.08):
    """A target asks for up to `reach` more than today."""
    targets = []
    for name in rng.choice(MEASURES, rng.integers(most_targets + 1)).tolist():
        if name == "changes":
            target = {"measure": name, "max": int(rng.integers(count))}
        else:
            level = float(rng.choice([1.0, rng.uniform(0.9, 1 + reach)]))
            side = rng.choice(["min", "max", "band"], p=[0.45, 0.45, 0.1] if "index" in name else [0.8, 0.1, 0.1])
            limits = {"min": level - 0.02, "max": level} if side == "band" else {str(side): level}
            target = {"measure": name, "relative": True, **limits}
        if rng.random() < 0.3:
            target["tag"] = str(rng.choice(["key", "fresh"]))
        targets.append(target | {"soft": bool(rng.random() < soft)})
    relations = []
    for _ in range(rng.integers(most_relations + 1) if count > 1 and rng.random() < 0.6 else 0):
        cheaper, dearer = rng.choice(count, 2, replace=False)
        terms = {"ratio": float(rng.choice([1, 1, 1.1, 0.8])), "gap": float(rng.choice([0, 0, 0.5, -2]))}
        relations.append({"cheaper": f"i{cheaper}", "dearer": f"i{dearer}", **terms})
    return {"objective": str(rng.choice(["profit", "revenue"])), "targets": targets, "relations": relations}
