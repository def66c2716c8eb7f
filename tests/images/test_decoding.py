"""Images as people have them."""

import io

import numpy as np
import polars as pl
import pytest
from pictures import drawn
from PIL import Image

from classmaps._inputs.images import cells, decoding, references
from classmaps._inputs.images.home import Home

ORIGINAL = drawn("square", 0, (120, 80))


def saved(image, kind, **options):
    packed = io.BytesIO()
    image.save(packed, kind, **options)
    return packed.getvalue()


def located(images):
    return references.located(references.of_cells(cells.of_objects("", images)), Home())


def levels_of(images):
    return references.grey_levels(located(images))


def difference(content, expected=ORIGINAL, levels=None):
    found = decoding.decode(content, 200, levels)
    assert (found.mode, found.size) == ("RGB", expected.size)
    return np.abs(np.asarray(found, float) - np.asarray(expected.convert("RGB"))).mean()


@pytest.mark.parametrize("kind", ["jpeg", "png", "webp", "avif", "tiff", "bmp", "gif"])
def test_each_format_gives_the_same_picture(kind):
    assert cells.are_images(pl.Series([saved(ORIGINAL, kind)]))
    assert difference(saved(ORIGINAL, kind)) < 4


def test_cmyk_and_grey():
    assert difference(saved(ORIGINAL.convert("CMYK"), "jpeg")) < 4
    assert difference(saved(ORIGINAL.convert("L"), "png"), ORIGINAL.convert("L")) == 0


@pytest.mark.parametrize("kind", ["png", "tiff"])
@pytest.mark.parametrize("factor", [257, 16])
@pytest.mark.parametrize("is_released", [True, False])
def test_sixteen_bits_are_neither_clipped_nor_black(kind, factor, is_released):
    grey = np.array(ORIGINAL.convert("L"))
    grey[0, 0] = 255
    deep = Image.fromarray(grey.astype(np.uint16) * factor)
    levels = None if is_released else levels_of([saved(deep, kind)])
    assert difference(saved(deep, kind), Image.fromarray(grey), levels) < 1


def test_deep_images_share_a_scale_that_no_hot_pixel_widens():
    flat = [np.full((20, 20), level, np.uint16) for level in (100, 1000, 4000)]
    flat[1][3, 3] = 65_535
    files = [saved(Image.fromarray(each), "png") for each in flat]
    assert (levels := levels_of(files)) == [0, 4096]
    assert [decoding.decode(each, 20, levels).getpixel((0, 0))[0] for each in files] == [6, 62, 249]


@pytest.mark.parametrize(
    ("values", "levels"), [([0.1, 0.8], [0, 1]), ([-1000, 3000], [-1024, 4096])], ids=["unit", "ct"]
)
def test_deep_images_in_memory_keep_their_levels(values, levels):
    images = [Image.fromarray(np.full((900, 9), value, np.float32)) for value in values]
    assert levels_of(images) == levels


@pytest.mark.parametrize("kind", ["ppm", "avif", "jpeg2000"])
def test_whatever_pillow_has_opened_is_read(kind, tmp_path):
    (tmp_path / "image").write_bytes(saved(ORIGINAL, kind))
    with Image.open(tmp_path / "image") as image:
        [(_, content)] = references.contents(located([image]))
    assert difference(content) < 4


@pytest.mark.parametrize(("ink", "ground"), [(0, 255), (255, 0)])
def test_what_is_drawn_on_transparency_stays_visible(ink, ground):
    image = Image.new("RGBA", (20, 20), (ink, ink, ink, 0))
    image.paste((ink, ink, ink, 255), (5, 5, 15, 15))
    found = decoding.decode(saved(image, "png"), 20, None)
    assert found.getpixel((0, 0)) == (ground,) * 3
    assert found.getpixel((10, 10)) == (ink,) * 3


@pytest.mark.parametrize("kind", ["jpeg", "tiff", "webp"])
def test_a_photo_is_turned_as_its_camera_noted(kind):
    exif = Image.Exif()
    exif[0x0112] = 6
    assert difference(saved(ORIGINAL.rotate(90, expand=True), kind, exif=exif)) < 4


def test_too_many_pixels_are_refused_before_they_are_decoded():
    header = saved(Image.new("1", (12_000, 11_000)), "png")[:100]
    with decoding.quietly(), pytest.raises(decoding.Unreadable, match="larger than 120,000,000"):
        decoding.decode(header, 100, None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no JPEG"),
        (saved(ORIGINAL, "eps"), "no JPEG"),
        (saved(ORIGINAL, "png")[:900], "damaged"),
        (b"\0\0\0\x18ftypheic" + bytes(40), "HEIC, so convert them to JPEG"),
    ],
    ids=["empty", "postscript", "truncated", "heic"],
)
def test_bad_bytes_have_a_cause(content, cause):
    with pytest.raises(decoding.Unreadable, match=cause):
        decoding.decode(content, 100, None)


def test_paths_are_found_from_the_table_and_addresses_are_not_files(tmp_path):
    (tmp_path / "a").mkdir()
    ORIGINAL.save(tmp_path / "a" / "1.png")
    paths = pl.Series(["a/1.png", " a\\1.png", "a/2.png", "https://photos.invalid/1.png", None])
    found = dict(
        references.contents(references.located(references.of_cells(paths), Home(str(tmp_path))))
    )
    assert found[0] == found[1] == tmp_path / "a" / "1.png"
    causes = ["missing", "at an address, which is never fetched", "not given"]
    assert [str(found[row]) for row in (2, 3, 4)] == causes


def test_bytes_stay_in_their_parquet_file_until_they_are_asked_for(tmp_path):
    contents = [saved(drawn("disc", seed), "jpeg") for seed in range(50)]
    table = pl.DataFrame({"photo": cells.of_objects("", contents), "other": [b"sound"] * 50})
    table.write_parquet(tmp_path / "t.parquet", row_group_size=20)
    assert references.columns_of_bytes(tmp_path / "t.parquet") == ["photo"]
    light = references.of_cells(references.left_in_table(tmp_path / "t.parquet", "photo", tmp_path))
    assert light["bytes"].count() == 0
    rows = [49, 0, 37, 37, 19]
    found = dict(references.contents(references.located(light[rows], Home(str(tmp_path)))))
    assert [found[place] for place in range(5)] == [contents[row] for row in rows]
