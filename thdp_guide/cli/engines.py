"""`thdp-guide engines`"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json", action="store_true", help="each name with what is missing, or null if nothing is"
    )


def run(arguments: argparse.Namespace) -> None:
    import json

    from thdp_guide.simulation import engines

    found = engines()
    if arguments.json:
        print(json.dumps(found))
        return
    width = max(map(len, found), default=0)
    for name, problem in found.items():
        print(f"{name:{width}}  {f'missing. {problem}' if problem else 'ready'}")
