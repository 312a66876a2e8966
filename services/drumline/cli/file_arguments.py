"""What the file commands make of the options that they share."""

from argparse import Namespace

from drumline.files.conventions import Conventions
from drumline.files.order_files import with_orders_from
from drumline.files.problems import read_problem
from drumline.shop.problem import Problem


def conventions_of(arguments: Namespace) -> Conventions:
    columns = dict(arguments.column)
    return Conventions(
        arguments.encoding, arguments.dates, arguments.decimal, arguments.sheet, columns
    )


def problem_of(arguments: Namespace) -> Problem:
    given = conventions_of(arguments)
    problem = read_problem(arguments.problem, given)
    for path in arguments.orders:
        problem = with_orders_from(problem, path, given)
    return problem
