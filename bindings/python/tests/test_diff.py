import pickle
import subprocess
from pathlib import Path

import kao
import pytest

OLD = "int f(int n) { return n < LIMIT; }"
NEW = "int f(int m) { return m <= 7; }"


def test_texts_give_verdicts_and_witnesses() -> None:
    [same] = kao.diff(OLD, NEW, define="LIMIT=8")
    [different] = kao.diff(OLD.encode(), NEW.encode(), define=["LIMIT=7"])
    assert (same.function, same.alone, same.touched, same.witness) == ("f", "same", True, None)
    assert different.witness is not None
    assert different.witness["arguments"] == [{"name": "m", "value": 7}]
    assert pickle.loads(pickle.dumps(different)) == different


def test_files_folders_and_revisions(tmp_path: Path) -> None:
    old, new = tmp_path / "old", tmp_path / "new"
    for folder, text in ((old, OLD), (new, NEW)):
        folder.mkdir()
        (folder / "a.h").write_text("#define LIMIT 8")
        (folder / "a.c").write_text(f'#include "a.h"\n{text}')
    assert [found.alone for found in kao.diff(old, new) + kao.diff(old / "a.c", new / "a.c")] == ["same", "same"]
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m start"):
        subprocess.run(["git", *command.split()], cwd=old, check=True, capture_output=True)
    (old / "a.h").write_text("#define LIMIT 9")
    assert [(found.new_file, found.alone) for found in kao.diff("HEAD", git=old)] == [("a.c", "differs")]


def test_mistakes_are_input_errors(tmp_path: Path) -> None:
    with pytest.raises(kao.InputError, match="C function"):
        kao.diff("old.c", "new.c")
    with pytest.raises(kao.InputError, match="cannot be read"):
        kao.diff(tmp_path / "old.c", tmp_path / "new.c")
    with pytest.raises(kao.InputError, match="`g`"):
        kao.diff(OLD, NEW, functions=["f", "g"])
