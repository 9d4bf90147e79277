import pytest

from sasmodels_polyhedron.parsing.text import decode_text

TEXT = "# q in 1/Å\n0.1 2.5\n0.2 1.5\n"
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
def test_unicode_with_any_line_end(encoding, mark, newline):
    assert decode_text((mark + TEXT.replace("\n", newline)).encode(encoding), "a.txt") == TEXT


def test_code_pages_keep_the_numbers():
    assert decode_text(TEXT.encode("cp1252") + b"\x1a", "a.txt") == TEXT
    assert decode_text("# 散乱\n1 2\n".encode("shift_jis"), "a.txt").endswith("\n1 2\n")


def test_empty_file_is_empty_text():
    assert decode_text(b"", "a.txt") == ""


def test_binary_and_cut_files_are_named():
    with pytest.raises(ValueError, match=r"a\.xlsx is not a text file"):
        decode_text(b"PK\3\4\x14\0\6\0\x08\0" + bytes(range(256)), "a.xlsx")
    with pytest.raises(ValueError, match=r"a\.txt starts as UTF-16 .* cut off"):
        decode_text(TEXT.encode("utf-16")[:-1], "a.txt")
