"""The options of the `dynare` command that a file may give on its first line, as `// --+ options: -Dx=1 +--`."""

import re
from dataclasses import dataclass, field

_FIRST_LINE = re.compile(r"\s*//[ \t]*--\+[ \t]*options:([^\n]*?)\+--")
_OPTION = re.compile(r"""(?:"[^"]*"|\[[^]]*\]|\([^)]*\)|[^,\s])+""")
# These say only what Dynare prints, saves or checks, and how it computes.
_HARMLESS = """noclearall onlyclearglobals debug notmpterms savemacro nolinemacro linemacro noemptylinemacro json
jsonstdout jsonderivsimple nolog warn_uninit console nograph nointeractive nowarn nostrict notime nopathchange
nopreprocessoroutput minimal_workspace compute_xrefs fast stochastic output language params_derivs_order mexext
matlabroot use_dll nocommutativity transform_unary_ops parallel conffile parallel_slave_open_mode
parallel_follower_open_mode parallel_use_psexec cygwin msvc mingw"""


@dataclass
class FirstLine:
    definitions: list[str] = field(default_factory=list)  # each as it would follow `@#define`
    include_folders: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def first_line_options(text: str) -> FirstLine:
    found = FirstLine()
    line = _FIRST_LINE.match(text)
    if line is None:
        return found
    for option in _OPTION.findall(line[1]):
        if option.startswith("-D"):
            found.definitions.append(option.removeprefix("-D"))
        elif option.startswith("-I"):
            found.include_folders.append(option.removeprefix("-I").strip('"'))
        elif option.partition("=")[0] not in _HARMLESS.split():
            found.warnings.append(
                f"Of the options on the file's first line, {option} is not followed, so Dynare's numbers may differ."
            )
    return found
