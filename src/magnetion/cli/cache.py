"""`magnetion cache`."""

from typing import Annotated

import typer


def cache(
    clear: Annotated[bool, typer.Option("--clear", help="Remove all that it holds.")] = False,
) -> None:
    """The place and the size of the folder in which solved opacities are kept.

    The variable MAGNETION_CACHE names another folder, and the empty string turns it off.

    \b
    Example:
      magnetion cache --clear
    """
    from magnetion import cache as stored

    if (folder := stored.folder()) is None:
        return print("the cache is off, since MAGNETION_CACHE is empty")
    if clear:
        stored.clear()
    sizes = [status.st_size for _, status in stored.entries()]
    limit = f"at most {stored.LIMIT / 1e6:.0f} MB"
    return print(f"{folder}\n{len(sizes)} entries in {sum(sizes) / 1e6:.1f} MB, of {limit}")
