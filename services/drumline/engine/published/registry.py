"""The methods by name: where each comes from, and which module holds it."""

from dataclasses import dataclass

from drumline.shop.errors import InputError, unknown
from drumline.shop.fields import shown
from drumline.shop.plant import Objective

DEFAULT = "default"
"""The name of Drumline's own engine."""

ANY_COUNT = "N"
"""The variant that stands for any whole number from 1."""


@dataclass(frozen=True)
class Publication:
    shop: str
    """Its package, whose module `shop` reads a problem in the publication's terms."""
    source: str
    objective: Objective


@dataclass(frozen=True)
class Method:
    name: str
    publication: Publication
    module: str
    summary: str
    variants: tuple[str, ...] = ()


_GLASS = Publication("glass", "Qiao et al., Machines 11(2):292, 2023", "makespan")
_FURNITURE = Publication("furniture", "a case study of a flow shop with family lots", "makespan")
_COMPOSITES = Publication("composites", "Azami, thesis, Concordia University, 2016", "run_rank")
_ASSEMBLY = Publication("assembly", "Han and Lee, Applied Sciences 11:11240, 2021", "makespan")
_TRANSFORMERS = Publication("transformers", "Ünal, Ağralı and Taşkın, 2019", "total_tardiness")  # noqa: RUF001

CURE_RULES = ("spt", "lpt", "edd", "smallest", "largest", "first-cell", "last-cell", "listed")
LIST_RULES = ("ls1", "ls2", "ls3", "ls4", "ls5", "ls6")

METHODS = (
    Method("two-step", _GLASS, "two_step", "allocate batches by an ILP, then order each cutter's"),
    Method("lot-model", _FURNITURE, "model", "the exact model of lots and deadlines"),
    Method("lot-split", _FURNITURE, "splitting", "halve the longest family lots", (ANY_COUNT,)),
    Method("cure-model", _COMPOSITES, "model", "the exact model of lay-ups and runs"),
    Method("cure-rules", _COMPOSITES, "rules", "the best of eight sort rules", CURE_RULES),
    Method("cure-ga", _COMPOSITES, "genetic", "a genetic algorithm over lay-up starts"),
    Method("assembly-mip", _ASSEMBLY, "model", "the exact model of one order on all machines"),
    Method("list-rules", _ASSEMBLY, "rules", "the best of six priority rules", LIST_RULES),
    Method("mneh", _ASSEMBLY, "insertion", "NEH insertion with interchanges"),
    Method("assembly-ga", _ASSEMBLY, "genetic", "a genetic algorithm"),
    Method("assembly-ig", _ASSEMBLY, "iterated_greedy", "iterated greedy"),
    Method("assembly-sa", _ASSEMBLY, "annealing", "simulated annealing"),
    Method("clique-ip", _TRANSFORMERS, "model", "the time-indexed integer program", ("pairwise",)),
    Method("company-greedy", _TRANSFORMERS, "greedy", "the planners' rule: no machine waits"),
)


def find_method(text: str) -> tuple[Method, str | None]:
    """The published method and variant that `NAME` or `NAME:VARIANT` stands for."""
    name, colon, variant = text.partition(":")
    method = next((method for method in METHODS if method.name == name), None)
    if name == DEFAULT:
        raise InputError(f"method: {DEFAULT} has no variants")
    if method is None:
        cause = unknown("method", name, [DEFAULT, *(method.name for method in METHODS)])
        raise InputError(f"method: {cause} (`drumline methods` lists them)")
    if not colon:
        return method, None
    if not method.variants:
        raise InputError(f"method: {name} has no variants")
    if method.variants == (ANY_COUNT,):
        if not (variant.isascii() and variant.isdigit() and len(variant) < 10 and int(variant)):
            raise InputError(f"method: {name} takes a whole number from 1, got {shown(variant)}")
    elif variant not in method.variants:
        known = ", ".join(method.variants)
        raise InputError(f"method: {name} has no variant {shown(variant)}; it has {known}")
    return method, variant
