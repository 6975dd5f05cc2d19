"""A user's model of states against a hand-written loop, and its growth with the moves."""

from functools import partial

import numpy as np
from timing import best_times, check_agreement, report

import zinsfuss as zf
from zinsfuss.formulas import qg, x

RATES = np.linspace(-0.02, 0.15, 10_000)
SULT = zf.load_basis("sult")
DEATHS = np.array([float(SULT.rate("qg", age)) for age in SULT.ages])
# Among those who survive the year. Anyone may also die.
MOVES = {
    ("healthy", "sick"): 0.02,
    ("healthy", "care"): 0.01,
    ("sick", "healthy"): 0.3,
    ("sick", "care"): 0.1,
    ("care", "sick"): 0.05,
}


def lifelong(moves: dict[tuple[str, str], float], pays: dict[str, float], start: str) -> object:
    """The value in one state at all ages and rates, as a function without arguments."""
    chances = {move: share * (1 - qg(x)) for move, share in moves.items()}
    chances |= {(source, "dead"): qg(x) for source, _ in moves}
    cover = zf.model("model", chances).present_value("cover", pays=pays)
    return partial(zf.lambdify(cover[start], SULT).table, RATES)


def move_by_move() -> np.ndarray:
    """The same for `MOVES` as a loop over ages, which allocates nothing."""
    v, table = 1 / (1 + RATES), np.empty((len(DEATHS), len(RATES)))
    healthy, sick, care, new_sick, new_care, term = np.zeros((6, len(RATES)))

    def year(target: np.ndarray, lives: float, *moves: tuple[float, np.ndarray]) -> None:
        np.multiply(moves[0][1], lives * moves[0][0], out=target)
        for share, later in moves[1:]:
            target += np.multiply(later, lives * share, out=term)
        target *= v

    for age, lives in reversed([*enumerate(1 - DEATHS)]):
        year(table[age], lives, (0.97, healthy), (0.02, sick), (0.01, care))
        year(new_sick, lives, (0.3, healthy), (0.6, sick), (0.1, care))
        year(new_care, lives, (0.05, sick), (0.95, care))
        new_sick += 1
        new_care += 2
        healthy, sick, care, new_sick, new_care = table[age], new_sick, new_care, sick, care
    return table


def by_matrices() -> np.ndarray:
    """With BLAS, whose time grows with the square of the states."""
    states, shares = ["healthy", "sick", "care"], np.eye(3)
    for (source, target), share in MOVES.items():
        shares[states.index(source), [states.index(source), states.index(target)]] += -share, share
    v, amounts = 1 / (1 + RATES), np.array([[0.0], [1.0], [2.0]])
    table, values = np.empty((len(DEATHS), len(RATES))), np.zeros((3, len(RATES)))
    for age in reversed(range(len(DEATHS))):
        values = (1 - DEATHS[age]) * shares @ values
        values *= v
        values += amounts
        table[age] = values[0]
    return table


def ring(size: int) -> object:
    """Each state leads to its two neighbours."""
    moves = {(f"s{at}", f"s{(at + step) % size}"): 0.1 for at in range(size) for step in (1, -1)}
    return lifelong(moves, {"s0": 1}, "s0")


def main() -> None:
    ways = {"ours": lifelong(MOVES, {"sick": 1, "care": 2}, "healthy")}
    ways |= {"hand-written loop": move_by_move, "matrix product": by_matrices}
    for name, way in ways.items():
        check_agreement(name, way(), by_matrices())
    times = best_times(ways)
    ratio = times["ours"] / times["hand-written loop"]
    report("Four states, NumPy: time over the hand-written loop's", ratio, at_most=1.5)
    print(f"Over that of a matrix product: {times['ours'] / times['matrix product']:.2f}")
    times = best_times({str(size): ring(size) for size in (5, 20)})
    report("Four times the states and the moves: time", times["20"] / times["5"], at_most=6)


if __name__ == "__main__":
    main()
