"""The problem format as sheets and columns. The reader and the template both follow this."""

from drumline.files.tables.calendar_sheets import CALENDAR_SHEETS
from drumline.files.tables.headings import Column
from drumline.files.tables.sheet import Sheet, link

GUIDE = "Guide"
"""The sheet of explanations, which is not read."""


def _id(thing: str, help: str) -> Column:
    return Column("id", "text", help, f"{thing}, {thing} id, {thing} name, name", required=True)


_FAMILY = Column("family", "text", "For setups and lots; by default the product", "setup family")
_SIZE = Column("size", "amount", "Of one piece, for ovens, lots and buffers", "piece size")
_HELD = Column("tools", "names", "Held from the first step to the last, as a mold is", "tool, mold")
_SUBLOT = Column("max_sublot", "whole", "The most pieces that travel together")

PLANT = Sheet(
    "Plant",
    "",
    "One row of settings",
    (
        Column("name", "text", "By default the file's name"),
        Column("timezone", "text", "Such as Europe/Berlin or America/Chicago"),
        Column("origin", "instant", "When the plan begins"),
        Column("tick_seconds", "whole", "The smallest step of time; 60 by default"),
        Column("objective", "names", "What to minimise, such as total_tardiness; makespan"),
        Column("calendar", "text", "The shifts that machines follow; by default they never close"),
        Column("now", "instant", "Nothing is planned before this"),
        Column("cancelled", "names", "Orders of which only the started steps remain"),
        Column("live_frozen", "length", "How far ahead a live plan is left as it is"),
        Column("live_move_price", "amount", "What a better live plan must gain for each move"),
        Column("live_horizon", "length", "How far ahead a live plan is optimised"),
        Column("live_overdue_after", "length", "How late a start or end is before an alert"),
        Column("live_interrupted", "text", "Work that a breakdown stops: resume or redo"),
    ),
    nested=("live",),
)
ORDERS = Sheet(
    "Orders",
    "orders",
    "What to make, and by when",
    (
        Column(
            "id",
            "text",
            "The order's number",
            "order, order id, order no, order nr, order number, job, job id, job no, job number, "
            "work order, work order no, work order number, wo, production order, "
            "auftrag, auftragsnummer, auftragsnr",
            required=True,
        ),
        Column(
            "product",
            "text",
            "Gives the order its steps, family, size and tools",
            "product id, product code, product no, item, item id, item no, item number, item code, "
            "part, part no, part number, sku, material, material no, material number, article, "
            "article no, artikel, artikelnummer, artikelnr, produkt",
        ),
        Column("customer", "text", "Who it is for", "client, customer name, customer id, kunde"),
        Column(
            "quantity",
            "whole",
            "Pieces; 1 by default",
            "qty, order qty, order quantity, qty ordered, quantity ordered, pieces, pcs, units, "
            "menge, anzahl, stückzahl",
        ),
        Column(
            "release",
            "instant",
            "No work before this",
            "release date, release time, earliest start, not before, available from, freigabe",
        ),
        Column(
            "due",
            "instant",
            "Ending later is allowed, but counts as late",
            "due date, due time, due by, date due, delivery date, required date, need date, "
            "ship date, liefertermin, termin",
        ),
        Column("deadline", "instant", "If it cannot end by then, it is left out", "hard deadline"),
        Column("promised", "flag", "Its due date was promised, so a live plan defends it"),
        Column("weight", "amount", "How much its lateness counts; 1 by default"),
        _FAMILY,
        _SIZE,
        _HELD,
        _SUBLOT,
    ),
)
SHEETS = (
    PLANT,
    Sheet(
        "Stages",
        "stages",
        "Groups of machines that do the same kind of work",
        (
            _id("stage", "The stage's name"),
            Column(
                "kind",
                "text",
                "discrete (the default), batch (ovens), lot, or continuous (a line)",
                "type",
                choices=("discrete", "batch", "lot", "continuous"),
            ),
            Column("calendar", "text", "Its shifts, if not the plant's; always never closes"),
            Column("may_pause", "flag", "Whether work may rest off shift; yes by default"),
            Column("unattended", "flag", "Work that has started runs on after the shift"),
            Column("interrupted", "text", "Work that a breakdown stops: resume or redo"),
            Column("buffer_capacity", "amount", "The volume that may wait in front of it"),
            Column("buffer_max_wait", "length", "How long it may wait there"),
            Column("buffer", "flag", "To measure the peak of a buffer that has no limits"),
            Column("cycle", "length", "On a line: the time from one slot to the next"),
            Column("start_by", "instant", "On a line: it must have its first piece by then"),
            Column("filler", "flag", "On a line: extra pieces may be made to keep it fed"),
        ),
        nested=("buffer",),
    ),
    Sheet(
        "Machines",
        "machines",
        "At least one for each stage",
        (
            _id("machine", "The machine's name"),
            link("stage", "The stage that it belongs to"),
            Column("capacity", "amount", "The largest volume that it takes at once"),
            Column("family", "text", "What it is set up for at first"),
            Column("calendar", "text", "Its shifts, if not the stage's"),
            Column("repeat", "length", "How often its runs recur"),
        ),
        {"stage": "Stages"},
    ),
    Sheet(
        "Products",
        "products",
        "What can be ordered",
        (_id("product", "The product's name"), _FAMILY, _SIZE, _HELD, _SUBLOT),
    ),
    ORDERS,
    Sheet(
        "Steps",
        "steps",
        "The route of each product, or of a single order, from first to last",
        (
            link("product", "The product whose step this is", required=False),
            link("order", "Or else the order", required=False),
            link("stage", "Where it is done"),
            Column("id", "text", "Needed if the route passes the stage twice", "step, step id"),
            Column(
                "duration", "lengths", "For the whole order. By machine: saw-1: 20m; saw-2: 30m"
            ),
            Column("per_piece", "lengths", "For each piece, on top of that; also by machine"),
            Column("recipe", "text", "In an oven: only the same recipe shares a load"),
            Column("tools", "names", "Held for this step only", "tool"),
            Column("feeds", "text", "The step that it goes into; by default the next"),
            Column("min_wait", "length", "The shortest time until that step starts"),
            Column("max_wait", "length", "The longest time until that step starts"),
            Column("may_pause", "flag", "Whether it may rest off shift, if not as the stage says"),
        ),
        {"product": "Products", "order": "Orders"},
    ),
    *CALENDAR_SHEETS,
    Sheet(
        "Setups",
        "setups",
        "Changeovers between families, or recipes; the first row that matches wins",
        (
            link("stage", "Where the rule holds"),
            Column("from", "text", "Empty for any"),
            Column("to", "text", "Empty for any"),
            link("machine", "Empty for all of the stage", required=False),
            Column("duration", "length", "How long it takes", required=True),
            Column("tools", "names", "Who or what it needs, such as a technician", "tool"),
        ),
        {"stage": "Stages"},
    ),
    Sheet(
        "Tools",
        "tools",
        "Molds, people and other things that orders share",
        (
            _id("tool", "The tool's name"),
            Column("count", "whole", "How many there are; 1 by default", "copies, quantity, qty"),
            Column("turnaround", "length", "How long each rests after a use"),
            Column("calendar", "text", "The shifts of a person"),
            Column("service_after", "whole", "The uses after which a copy goes for service"),
            Column("service_time", "length", "How long that takes"),
            Column("cycles", "whole", "How many uses each copy has had so far"),
        ),
    ),
    Sheet(
        "Pins",
        "pins",
        "Steps that must be on a certain machine, or start at a certain time",
        (
            link("order", "The order"),
            link("step", "The step's id, which by default is its stage"),
            link("machine", "Where it must run", required=False),
            Column("start", "instant", "When it must start"),
        ),
        {"order": "Orders"},
    ),
    Sheet(
        "Downtime",
        "unavailable",
        "Maintenance and other stops",
        (
            link("machine", "The machine that stops"),
            Column("start", "instant", "From when", "from", required=True),
            Column("end", "instant", "Until when", "to, until", required=True),
        ),
        {"machine": "Machines"},
        is_span=True,
    ),
    Sheet(
        "Tool outages",
        "out",
        "Tools that are out of service",
        (
            link("tool", "The tool"),
            Column("copy", "whole", "Which one, from 1; empty for all"),
            Column("start", "instant", "From when", "from", required=True),
            Column("end", "instant", "Until when; empty for until further notice", "to, until"),
        ),
        {"tool": "Tools"},
    ),
    Sheet(
        "Runs",
        "runs",
        "The fixed programme of an oven that has one",
        (
            link("machine", "The oven"),
            Column("recipe", "text", "What the run cures", required=True),
            Column("start", "instant", "When it starts", required=True),
            Column("end", "instant", "When it ends", required=True),
        ),
        {"machine": "Machines"},
    ),
    Sheet(
        "Progress",
        "progress",
        "Steps that have started by now",
        (
            link("order", "The order"),
            link("step", "The step's id, which by default is its stage"),
            Column("state", "text", "running or done", required=True, choices=("running", "done")),
            link("machine", "Where", required=False),
            Column("start", "instant", "When it started", required=True),
            Column("end", "instant", "When it ended, if it is done"),
            Column("pieces", "whole", "The good pieces so far"),
            Column("counted_at", "instant", "When they were counted"),
            Column("scrapped", "whole", "The pieces that are lost"),
        ),
    ),
    Sheet(
        "Set up for",
        "set_up_for",
        "What a machine is set up for now, where Progress does not show it",
        (link("machine", "The machine"), Column("family", "text", "Its family", required=True)),
    ),
    Sheet(
        "Setups begun",
        "setups_begun",
        "Changeovers that are under way now",
        (
            link("machine", "The machine"),
            Column("family", "text", "What it is being set up for"),
            Column("start", "instant", "Since when", required=True),
        ),
    ),
)
