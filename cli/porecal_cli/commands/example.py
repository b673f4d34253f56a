"""`porecal example`: write the demo."""

from importlib.resources import files as package_files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from porecal_cli import display, options, saving

if TYPE_CHECKING:
    pass


def example(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write it.")],
    force: options.Force = False,
) -> None:
    """Write the demo: a study, and synthetic curves made from known parameters."""
    source = Path(str(package_files("porecal") / "example"))
    contents = {
        folder / path.relative_to(source): path.read_bytes()
        for path in sorted(source.rglob("*"))
        if path.is_file()
    }
    saving.save_new(contents, force=force)
    print(folder / "study.toml")
    display.say(f"Next: porecal run {folder / 'study.toml'}")
    display.say(
        f"Then: porecal part {folder / 'part.stl'} --material {folder / 'study-results'} "
        "--hold x- --move x+ --direction x+ --load-n 650"
    )
