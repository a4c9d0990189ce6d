"""Rules between the keys about how parts are served: repair at the site, grace, and overhauls by age.

Like those in `rules`, they look at a document whose values may not be valid yet.
"""

from collections.abc import Iterator

from kofn_opt.case.checking.operations import is_consumable, share_in
from kofn_opt.case.structure.decisions import is_never
from kofn_opt.case.structure.document import Document, parts_of, table_in
from kofn_opt.case.text.messages import Mistake
from kofn_opt.case.text.paths import folded


def comes_back(document: Document) -> bool:
    return folded(str(table_in(document, "fleet").get("on_shortage"))) == "return"


def mistakes(document: Document, meant: set[str]) -> Iterator[Mistake]:
    returns = comes_back(document) or "on_shortage" in meant
    for index, part in enumerate(parts_of(document)):
        path = ("part", index)
        if part.get("grace") and not returns:
            yield Mistake(
                (*path, "grace"),
                'needs on_shortage = "return" in [fleet], under which a system goes on without the part; '
                "give that, or remove it",
            )
        if (
            not is_never(part.get("replace_at_age", "never"))
            and "weibull" not in part
            and "weibull" not in meant
        ):
            yield Mistake(
                (*path, "replace_at_age"),
                "needs a Weibull life, as only such a component has an age; "
                "give weibull = { shape = ..., scale = ... }, or remove it",
            )
        if is_consumable(part):
            continue
        if share_in(part, "site_repair") and "site_repair_time" not in {*part, *meant}:
            yield Mistake(
                (*path, "site_repair"),
                'needs site_repair_time, the time until it is on the shelf, such as "2 days"',
            )
        if "site_repair_time" in part and "site_repair" not in {*part, *meant}:
            yield Mistake(
                (*path, "site_repair_time"),
                'has no effect, as nothing is mended at the site; give site_repair, such as "25%", or remove it',
            )
