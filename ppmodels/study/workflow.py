"""Where the Snakemake workflow is: inside an installed package, or beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_IS_INSTALLED = (_PACKAGE / "workflow").is_dir()

WORKFLOW = (_PACKAGE if _IS_INSTALLED else _PACKAGE.parent) / "workflow"
STARTER = _PACKAGE / "starter"
SNAKEFILE = (STARTER if _IS_INSTALLED else _PACKAGE.parent) / "Snakefile"
CAPTIONS = WORKFLOW / "captions"
