"""What a report's page holds for its scripts, read without a browser."""

import base64
import json
import re
import zlib


def unpacked(page, name):
    packed = re.search(rf'id="{name}">([^<]*)<', page.read_text(encoding="utf-8"))[1]
    return zlib.decompress(base64.b64decode(packed))


def page_data(page):
    return json.loads(unpacked(page, "packed-data"))
