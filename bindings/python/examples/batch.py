"""Spreads a batch of claims over processes: which orders of three reads are safe to merge?

Claims and results pickle, so Dask's `client.map(kao.check, claims)` works in the same way.
"""

import itertools
import multiprocessing
from collections import Counter

import kao


def main() -> None:
    p, q, r = map(kao.Term.observable, "pqr")
    reads = [p, ~p, q, ~q, r, p | q]
    claims: list[kao.Claim] = []
    for first, second, third in itertools.product(reads, repeat=3):
        merged, apart = first & second & third, first * second * third
        claims += [merged <= apart, apart <= merged]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        results = pool.map(kao.check, claims, chunksize=50)
    print(dict(Counter(result.verdict for result in results)))
    print(
        next(f"{claim}: {result.counterexample}" for claim, result in zip(claims, results, strict=True) if not result)
    )


if __name__ == "__main__":
    main()
