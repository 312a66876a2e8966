"""`drumline methods`: the names that `solve --method` takes."""

from argparse import Namespace
from itertools import groupby

from drumline.cli.main import EXIT_OK
from drumline.engine.published import DEFAULT, METHODS


def run(arguments: Namespace) -> int:
    width = max(len(method.name) for method in METHODS)
    print(f"any plant\n  {DEFAULT:<{width}}  Drumline's own engine")
    for publication, methods in groupby(METHODS, key=lambda method: method.publication):
        print(f"\n{publication.shop}, after {publication.source}")
        for method in methods:
            print(f"  {method.name:<{width}}  {method.summary}")
            if method.variants:
                print(f"  {'':<{width}}    or {method.name}:{'|'.join(method.variants)}")
    return EXIT_OK
