"""Whether what we observe today still holds all that a release gave.

A mapping may gain keys. A list keeps its length and order. A number keeps ten digits. A record
asks for something else with one of the three functions below.
"""

DIGITS = 10
# Residuals and the errors of exact methods are rounding noise, which differs between machines.
NOISE = 1e-13


def near(value, share):
    """Numbers that may move by this share of themselves."""
    return {"$near": value, "$share": share}


def in_order(items):
    """A list that may gain items anywhere."""
    return {"$in order": list(items)}


def at_most(items):
    """A list that may lose items but not gain any, such as that of the required options."""
    return {"$at most": sorted(items)}


def differences(released, now, place="", share=10**-DIGITS):
    """One line for each thing that is gone or has changed."""
    if isinstance(released, dict) and isinstance(now, dict):
        yield from _of_mappings(released, now, place, share)
    elif isinstance(released, list) and isinstance(now, list):
        if len(released) != len(now):
            yield f"{place}: {len(released)} items became {len(now)}"
        for number, pair in enumerate(zip(released, now, strict=False)):
            yield from differences(*pair, f"{place}[{number}]", share)
    elif not _is_same(released, now, share):
        yield f"{place}: {released!r:.200} became {now!r:.200}"


def _of_mappings(released, now, place, share):
    for key, value in released.items():
        if key not in now:
            yield f"{place}: {key} is gone"
        elif key == "$near":
            yield from differences(value, now[key], place, released["$share"])
        elif key == "$at most":
            yield from (f"{place}: {item} is new" for item in now[key] if item not in value)
        elif key == "$in order":
            left = iter(now[key])
            for item in value:
                if all(any(differences(item, each, place, share)) for each in left):
                    yield f"{place}: {item!r:.200} is gone, changed or out of order"
                    break
        else:
            yield from differences(value, now[key], f"{place}.{key}", share)


def _is_same(released, now, share):
    if {type(released), type(now)} in ({float}, {float, int}):
        return abs(released - now) <= share * abs(released) + NOISE
    return type(released) is type(now) and released == now
