"""Verdicts at a glance, or the margins of one claim at its samples."""

from __future__ import annotations

from tauzero.analysis.verify.result import ClaimResult, Verification
from tauzero.plots import style

_LOOKS = {
    "refuted": (style.VERMILION, "X"),
    "undecided": (style.GREY, "s"),
    "consistent": (style.BLUE, "o"),
    "proved": (style.GREEN, "D"),
}
_MOST_ROWS = 24  # with more claims, only the verdicts are counted


def draw(result: Verification | ClaimResult, ax: style.Axes) -> None:
    """One row for each claim; for a single claim, how much room its conclusion had at each sample."""
    claims = [result] if isinstance(result, ClaimResult) else list(result)
    if len(claims) == 1:
        _margins(claims[0], ax)
    elif len(claims) <= _MOST_ROWS:
        _rows(claims, ax)
    else:
        _counts(claims, ax)


def _margins(claim: ClaimResult, ax: style.Axes) -> None:
    colour, marker = _LOOKS["consistent"]
    if claim.margins:
        x, y = zip(*claim.margins, strict=True)
        ax.scatter(x, y, s=12, color=colour, marker=marker, alpha=0.6, label="samples")
    if claim.given is not None and None not in (claim.given.hypothesis.truth, claim.given.conclusion.truth):
        point = claim.given.hypothesis.margin, claim.given.conclusion.margin
        ax.scatter(*point, s=70, color="black", marker="+", label="given values", zorder=3)
    if claim.counterexample is not None:
        colour, marker = _LOOKS["refuted"]
        point = claim.counterexample.hypothesis.margin, claim.counterexample.conclusion.margin
        ax.scatter(*point, s=70, color=colour, marker=marker, label="counterexample")
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    style.legend(ax)
    title = style.literal(f"{claim.id}: {claim.verdict}")
    style.frame(
        ax, "margin of the hypothesis (holds above 0)", "margin of the conclusion (holds above 0)", title
    )


def _rows(claims: list[ClaimResult], ax: style.Axes) -> None:
    for row, claim in enumerate(claims):
        colour, marker = _LOOKS[claim.verdict]
        ax.scatter(list(_LOOKS).index(claim.verdict), row, color=colour, marker=marker)
    ax.set_xticks(range(len(_LOOKS)), list(_LOOKS))
    ax.set_yticks(range(len(claims)), [style.literal(claim.id) for claim in claims], fontsize="small")
    ax.set(xlim=(-0.5, len(_LOOKS) - 0.5), ylim=(len(claims) - 0.5, -0.5))
    style.frame(ax, "verdict", "claim")


def _counts(claims: list[ClaimResult], ax: style.Axes) -> None:
    counts = [sum(claim.verdict == verdict for claim in claims) for verdict in _LOOKS]
    ax.bar_label(ax.barh(list(_LOOKS), counts, color=[colour for colour, _ in _LOOKS.values()]), padding=3)
    style.frame(ax, "claims", "verdict")
