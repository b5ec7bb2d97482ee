"""Files that cannot be read or written, and the cache of compiled code."""

from typing import Any

from .finding import finding


@finding
def not_a_path(type_name: Any) -> str:
    return f"A file's path is wanted, and this is a {type_name}. For tables, use from_dict."


@finding
def unreadable_file(is_held: bool, path: object, strerror: str | None) -> str:
    if is_held:
        remedy = "If it is open in Excel or another program, close it there"
    else:
        remedy = "Check the path"
    return f"Cannot read {path}: {strerror}. {remedy}."


@finding
def file_too_large(path: object, megabytes: float) -> str:
    return f"{path} is larger than the limit of {megabytes:g} MB. Check that it is the right file."


@finding
def unknown_encoding(name: str) -> str:
    return f"{name!r} is not an encoding. Name one such as utf-8, cp1251 or shift_jis."


@finding
def undecodable_file(encoding: str | None) -> str:
    kind = f"{encoding} text" if encoding else "text"
    return f"The file is not {kind}, or it is cut short. Save it again as UTF-8."


@finding
def in_file(path: object, inner: str) -> str:
    return f"{path}: {inner}"


@finding
def write_protected(path: object) -> str:
    return f"{path} is write-protected, and is left as it is. Choose another file, or unprotect it."


@finding
def unwritable_file(is_full: bool, is_held: bool, path: object, strerror: str | None) -> str:
    remedy = "Choose a file in a folder that you can write to"
    if is_full:
        remedy = "Make room, or choose a file on another disk"
    elif is_held:
        remedy = "If it is open in Excel or another program, close it there and try again. Or choose another file"
    return f"Cannot write {path}: {strerror}. {remedy}."


@finding
def output_replaces_data(path: object) -> str:
    return f"{path} holds the data that this result comes from, and is left as it is. Choose another file."


@finding
def spreadsheet_ending(path: object, ending: str, suitable: str) -> str:
    return (
        f"{path} ends in {ending}, and what would be written is not such a spreadsheet. Choose a name that ends in "
        f"{suitable}."
    )


@finding
def temporary_folder_unusable(folder: str | None, strerror: str | None) -> str:
    return (
        f"A workbook is put together in the temporary folder{f' {folder}' if folder else ''}, which cannot be written "
        f"to: {strerror}. Make room there, set TMPDIR to another folder, or write the run sheet as a .csv file."
    )


@finding
def still_compiling() -> str:
    return "An earlier process is still compiling the search. Until it is done, searches are slower."


@finding
def cache_full(root: object) -> str:
    return (
        f"The disk of {root} is full, so compiled code is kept in the next cache folder that has room. Make room, or "
        f"set ADT_DESIGN_CACHE."
    )


@finding
def no_cache() -> str:
    return "Compiled code cannot be kept, so every run starts slowly. Set ADT_DESIGN_CACHE to a writable folder."


@finding
def compiling() -> str:
    return "Compiling for this machine, which can take up to a minute. Each part is compiled once and then kept."


@finding
def compiling_in_background(process: int) -> str:
    return (
        f"Process {process} compiles the search in the background, and ends by itself in about a minute. Until then, "
        f"searches are slower. ADT_DESIGN_COMPILE=wait does without it."
    )


@finding
def bad_compile_choice(choice: str) -> str:
    return (
        f"The environment variable ADT_DESIGN_COMPILE is {choice!r}. Set it to wait, to compile in this process, or "
        f"to background, which is the default."
    )
