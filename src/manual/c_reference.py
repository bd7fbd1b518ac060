"""Turns a public header into a page of the manual, with a section for each function and type."""

import re
import textwrap

COMMENT = r"/\*(?:(?!\*/).)*\*/"
# A declaration with the comment before it. The names of an enumeration's values belong to its section.
DECLARATION = re.compile(
    rf"^(?:(?P<comment>{COMMENT})\n)?"
    r"(?P<code>typedef enum \{.*?\} (?P<enumeration>\w+);(?:\nIBS_EXTERN const char [^\n]*)?"
    r"|typedef struct \w+ \*(?P<handle>\w+);"
    r"|IBS_EXTERN [^;(]*?(?P<function>\w+)\([^;]*;)",
    re.DOTALL | re.MULTILINE)


def prose(comment: str) -> str:
    """Paragraphs that are indented stay as they are. In the others nothing is taken for Markdown."""
    text = re.sub(r"^(?:/\*+| \*(?!/)|  ) ?| *\*/$", "", comment, flags=re.MULTILINE).strip("\n")
    paragraphs = []
    for paragraph in text.split("\n\n"):
        if paragraph.startswith("  "):
            paragraphs.append(f"```\n{textwrap.dedent(paragraph)}\n```")
        else:
            pieces = paragraph.split("`")
            pieces[::2] = [re.sub(r"[*\[]", r"\\\g<0>", piece).replace("<", "&lt;") for piece in pieces[::2]]
            paragraphs.append("`".join(pieces))
    return "\n\n".join(paragraphs)


def page_of(name: str, header: str) -> str | None:
    """None for a header that declares nothing."""
    opening = re.match(COMMENT, header, re.DOTALL)
    parts = [f"# {name}", prose(opening[0]) if opening else ""]
    if names := re.findall(r'^#define \w+ +".*$', header, re.MULTILINE):
        parts.append("```c\n" + "\n".join(names) + "\n```")
    declarations = list(DECLARATION.finditer(header))
    for found in declarations:
        code = found["code"].replace("IBS_EXTERN ", "")
        if found["function"]:
            code = code.replace("\n" + " " * len("IBS_EXTERN "), "\n")
        parts += [f"## {found['function'] or found['enumeration'] or found['handle']}", f"```c\n{code}\n```",
                  prose(found["comment"] or "")]
    if missed := re.search(r"^(?:IBS_EXTERN|typedef) .*", DECLARATION.sub("", header), re.MULTILINE):
        raise SystemExit(f"{name}: the C reference cannot read '{missed[0]}'")
    return "\n\n".join(filter(None, parts)) + "\n" if declarations else None
