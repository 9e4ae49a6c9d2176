"""What the commands print."""


def say(line: str) -> None:
    """Print at once. Names and file names must not carry control codes to the terminal."""
    print("".join(x if x.isprintable() else "?" for x in line), flush=True)
