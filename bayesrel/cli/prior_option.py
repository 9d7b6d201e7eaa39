"""The option --prior."""

from bayesrel.cli.options import pairs


def stated(texts: list[str] | None) -> dict[str, str]:
    """Each is NAME=PRIOR, or the word reference for every parameter that is not named."""
    return pairs("--prior", ["*=reference" if text.strip().lower() == "reference" else text for text in texts or []])
