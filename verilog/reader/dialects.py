"""Spellings that formal tools accept and IEEE 1800 does not. Every line keeps its number."""

import re

EVERY_STEP = "$every_step"  # stands for `$global_clock` where no global clocking is declared
_TEXT = r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\\\S+|[`$\']\w+'  # no keyword is found in these
_FORMAL = re.compile(
    _TEXT
    + r"|\b(?:(restrict)(?=\s*\()|(rand[ \t]+const|const[ \t]+rand|rand)(?=\s+(?:reg|logic)\b))",
    re.DOTALL,
)
# SystemVerilog's keywords that Verilog designs use as names, but none that assertions need.
_LATER = """alias before bind bins bit break byte chandle class clocking const constraint context
continue cross dist do enum expect export extends extern final global ignore_bins implements import
inside int interconnect interface intersect let local logic longint matches modport new null package
packed priority program protected pure rand randc ref return sequence shortint soft solve static
string strong struct super tagged this throughout type typedef union unique until var virtual void
weak wildcard with within"""
_KEYWORD = re.compile(_TEXT + rf"|\b({'|'.join(_LATER.split())})\b(?!\$)", re.DOTALL)


def standard(text: str) -> str:
    """`restrict (...)` as an assumption, and `rand reg` as a value that the environment chooses."""

    def rewrite(match: re.Match[str]) -> str:
        if match[2]:
            return "(* anyconst *)" if "const" in match[2] else "(* anyseq *)"
        return "assume" if match[1] else match[0]

    if "$global_clock" in text and not re.search(r"\bglobal\s+clocking\b", text):
        text = text.replace("$global_clock", EVERY_STEP)
    plain = "rand" not in text and "restrict" not in text
    return text if plain or "endclass" in text else _FORMAL.sub(rewrite, text)


def from_verilog_2005(text: str) -> str:
    """With names such as `bit` escaped, which only later became keywords."""
    return _KEYWORD.sub(lambda match: f"\\{match[1]} " if match[1] else match[0], text)
