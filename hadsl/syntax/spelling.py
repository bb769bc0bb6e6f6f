"""Small helpers for the wording of messages."""

import difflib
from collections.abc import Iterable, Sequence


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_folded = {name.casefold(): name for name in sorted(known, reverse=True) if name != word}
    folded = word.casefold()
    if folded in by_folded:
        return by_folded[folded]
    swapped = (
        name for key, name in by_folded.items() if len(key) == len(folded) <= 4 and sorted(key) == sorted(folded)
    )
    close = difflib.get_close_matches(folded[:100], by_folded, n=1, cutoff=0.6)
    return by_folded[close[0]] if close else next(swapped, None)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message, or nothing if no known word is near."""
    match = nearest(word, known)
    return f"; did you mean `{match}`?" if match else ""


def in_words(phrases: Sequence[str], conjunction: str = "and") -> str:
    if len(phrases) < 2:
        return "".join(phrases)
    return f"{', '.join(phrases[:-1])} {conjunction} {phrases[-1]}"


def listed(names: Sequence[str], conjunction: str = "and", most: int = 6) -> str:
    """`a`, `b` and `c`, cut short when there are many."""
    shown = [f"`{name}`" for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
    return in_words(shown, conjunction)


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
