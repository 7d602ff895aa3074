"""Where the shards of a journal lie in a folder. One shard alone has the folder itself."""

from pathlib import Path

from indexkeeper.store.sqlite import DATABASE


def shard_folder(folder: Path, shard: int, shards: int) -> Path:
    return folder if shards == 1 else folder / f"shard-{shard}-of-{shards}"


def shard_folders(folder: Path) -> list[Path]:
    """Every shard's folder, in order. One that has gone missing is listed too."""
    counts = [path.name.rpartition("-")[2] for path in folder.glob("shard-*-of-*")]
    shards = max(
        (int(count) for count in counts if count.isdecimal() and len(count) < 5), default=1
    )
    if (folder / DATABASE).exists():
        shards = 1
    return [shard_folder(folder, shard, shards) for shard in range(shards)]
