import pytest

from ecgfast import EcgWarning, Gallery
from support.encrypted import KEY, NEW_KEY, code_of

pytestmark = pytest.mark.usefixtures("cheap_keys")


def test_an_export_follows_its_gallerys_key_unless_told(sealed, tmp_path):
    own, other, plain = (tmp_path / name for name in ("own", "other", "plain"))
    with Gallery(sealed, key=KEY) as gallery:
        gallery.export(own)
        gallery.export(other, key=NEW_KEY)
        gallery.export(plain, plain=True)
        people = gallery.people()
        assert gallery.import_from(own) == []
        with pytest.warns(EcgWarning, match="not encrypted"):
            assert gallery.import_from(plain) == []
    with Gallery(":memory:") as gallery:
        assert code_of(gallery.import_from, own) == "key-needed"
        assert code_of(gallery.import_from, other, key=KEY) == "wrong-key"
        assert code_of(gallery.import_from, plain, key=KEY) == "not-encrypted"
        gallery.import_from(other, key=NEW_KEY)
        assert gallery.people() == people


def test_an_encrypted_export_with_any_line_lost_moved_or_changed_adds_nobody(sealed, tmp_path):
    with Gallery(sealed, key=KEY) as gallery:
        gallery.export(export := tmp_path / "export")
    lines = export.read_bytes().splitlines()
    spoilt = [[*lines, lines[-1]], [*lines[:2], lines[3], lines[2], *lines[4:]]]
    for n, line in enumerate(lines):
        changed = line[:-9] + (b"1" if line[-9:-8] == b"0" else b"0") + line[-8:]
        spoilt += [lines[:n], lines[:n] + lines[n + 1 :], [*lines[:n], changed, *lines[n + 1 :]]]
    with Gallery(":memory:", key=KEY) as gallery:
        for each in spoilt:
            export.write_bytes(b"\n".join(each))
            assert code_of(gallery.import_from, export) in ("damaged", "not-an-export", "wrong-key")
        assert len(gallery) == 0
        export.write_bytes(b"\xef\xbb\xbf" + b"\r\n".join([*lines, b"", b""]))
        assert len(gallery.import_from(export)) == 2
