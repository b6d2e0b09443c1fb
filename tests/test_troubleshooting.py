"""The page of troubleshooting quotes messages, options and variables that the package still has."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/troubleshooting.md").read_text("utf-8")


def texts():
    """Each string in the source but the docstrings, with `…` for what is filled in."""
    for path in (ROOT / "audiohelix").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.JoinedStr):
                yield "".join(part.value if isinstance(part, ast.Constant) else "…" for part in node.values)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield node.value


def missing(quotes):
    source = "\0".join(texts())
    patterns = {quote: "[^\0]+".join(map(re.escape, quote.split(" … "))) for quote in quotes}
    return [quote for quote, pattern in patterns.items() if not re.search(pattern, source)]


def test_each_message_is_still_in_the_source():
    first_cells = re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE)
    messages = [message for cell in first_cells for message in re.findall(r"`(.*?)`", cell)]
    assert len(messages) > 50
    assert missing([*messages, "No such … message"]) == ["No such … message"]


def test_each_option_and_variable_is_still_in_the_source():
    assert not missing(set(re.findall(r"(?<![\w-])--[a-z][a-z-]+|AUDIOHELIX_\w+", PAGE)))
