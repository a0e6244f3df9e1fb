"""Figures saved for a paper: their size, their type, and how they read without colour."""

import io
import itertools
import re
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
from PIL import Image
from plotly.offline import get_plotlyjs
from plotly.subplots import make_subplots

from pwvcore.plots import paper
from pwvcore.plots.style import DIVERGING, PALETTE, PRINT_PALETTE, colour, scatter, styled
from tests.figures import INSPECT

#: On linear RGB, from Machado, Oliveira and Fernandes 2009, at full severity.
SIGHTS = {
    "full": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colours, sight="full"):
    rgb = np.array([list(bytes.fromhex(text[1:])) for text in colours]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = np.clip(linear @ np.transpose(SIGHTS[sight]), 0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def closest(points):
    return min(np.linalg.norm(a - b) for a, b in itertools.combinations(points, 2))


def test_the_printed_colours_differ_in_grey_and_to_colour_blind_readers():
    assert len(PRINT_PALETTE) == len(PALETTE)
    # Beyond five series in grey, and eight in colour, their shapes and dashes have to do.
    assert closest(lab(PRINT_PALETTE[:5])[:, :1]) > 10
    for sight in SIGHTS:
        assert closest(lab(PRINT_PALETTE[:8], sight)) > 15, sight


def panels():
    """Five titled panels, each with three lines and WebGL points that differ by colour alone."""
    titles = [f"A long title of the panel {number}" for number in range(5)]
    figure = make_subplots(1, 5, shared_yaxes=True, subplot_titles=titles)
    x = np.linspace(0, 1, 2001)
    for series in range(3):
        name, marker = f"Series {series}", {"color": colour(series)}
        for column in range(1, 6):
            figure.add_scatter(
                x=x[::50], y=series + x[::50], line=marker, name=name, row=1, col=column
            )
        size = len(x) if series == 0 else 5
        points = scatter(x=x[:size], y=-x[:size] - series, mode="markers", marker=marker)
        figure.add_trace(points, 1, 1)
    assert figure.data[5].type == "scattergl"
    return styled(figure, y="Height (m)").update_xaxes(title_text="Time from the onset (s)")


def heat_map():
    values = np.linspace(-1, 1, 24).reshape(4, 6)
    figure = go.Figure().add_heatmap(
        z=values,
        x=[f"Carotid-femoral measure {number}" for number in range(6)],
        y=[f"A feature whose name is far too long for a row {number}" for number in range(4)],
        text=[[f"{value:.2f}" for value in row] for row in values],
        colorscale=DIVERGING,
        colorbar_title="r",
        zmin=-1,
        zmax=1,
    )
    return styled(figure)


def test_a_figure_is_saved_at_a_columns_width_and_reads_in_grey(browser):
    page = browser.new_page(offline=True)
    page.set_content(f"<body><script>{get_plotlyjs()}</script>{paper.script()}")

    def saved(figure, kind, inches):
        make = """async ([figure, ...rest]) => [...new Uint8Array(
            await (await pwvPaper.paperFile(JSON.parse(figure), ...rest)).arrayBuffer())].join()"""
        source = paper.saveable(figure, "name", True).to_json()
        return bytes(map(int, page.evaluate(make, [source, kind, inches]).split(",")))

    files = {
        (figure, width): saved(figure(), "svg", inches).decode()
        for figure, inches, width in (
            (panels, 3.5, 88.9),
            (heat_map, 3.5, 88.9),
            (heat_map, 7, 177.8),
        )
    }
    for (_, width), svg in files.items():
        assert ElementTree.fromstring(svg).get("width") == f"{width}mm"
        assert "Simulated data" in svg
        found = page.evaluate(INSPECT, svg)
        assert (found["clipped"], found["overlapping"]) == ([], [])
        assert 7 <= min(found["sizes"]) <= max(found["sizes"]) <= 9
    svg = files[panels, 88.9]
    assert "<image" not in svg and svg.count('class="point"') > 2000
    assert len(set(re.findall(r"stroke-dasharray: ([^;]+)", svg))) == 2  # and one solid line
    assert len(set(re.findall(r'class="point"[^>]* d="([^"]+)', svg))) == 3
    assert svg.count(">Series 2<") == 1
    assert ">-0.91<" in files[heat_map, 177.8]

    picture = Image.open(io.BytesIO(saved(heat_map(), "png", 3.5)))
    assert (picture.width, round(picture.info["dpi"][0])) == (1050, 300)
    assert picture.convert("RGBA").getpixel((0, 0)) == (255, 255, 255, 255)
    page.close()
