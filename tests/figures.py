"""What is wrong with a saved figure, as a browser finds it."""

#: Takes an SVG's text. Returns its type sizes in points, and any clipped or overlapping text.
INSPECT = """(source) => {
    const holder = document.body.appendChild(document.createElement("div"));
    holder.innerHTML = source;
    const svg = holder.firstElementChild, frame = svg.getBoundingClientRect();
    const points = 0.75 * frame.width / svg.viewBox.baseVal.width;
    const texts = [...svg.querySelectorAll("text")]
        .filter((node) => node.textContent.trim() && node.getBoundingClientRect().width)
        .map((node) => [node.textContent, node.getBoundingClientRect(), getComputedStyle(node)]);
    const shared = (a, b) => Math.min(
        Math.min(a.right, b.right) - Math.max(a.left, b.left),
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) - 1.5);
    const isInside = (box) => box.left > frame.left - 1 && box.right < frame.right + 1
        && box.top > frame.top - 1 && box.bottom < frame.bottom + 1;
    const found = {
        sizes: texts.map(([, , style]) => +(parseFloat(style.fontSize) * points).toFixed(1)),
        clipped: texts.filter(([, box]) => !isInside(box)).map(([text]) => text),
        overlapping: texts.flatMap(([text, box], place) => texts.slice(0, place)
            .filter(([, other]) => shared(box, other) > 0.5).map(([other]) => [other, text])),
    };
    holder.remove();
    return found;
}"""
