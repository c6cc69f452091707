//! A sheet of SVG that grows to fit what is drawn on it.

mod geometry;
mod style;

use geometry::rounded;
pub(super) use geometry::{Xy, midway, xy};
pub(super) use style::{FAINT, Font, Hue, INK, MUTED, PAPER, Pen, WASH};

#[derive(Default)]
pub(super) struct Canvas {
    body: String,
    /// The top left and the bottom right corner of what is drawn.
    bounds: Option<(Xy, Xy)>,
}

impl Canvas {
    pub(super) fn bounds(&self) -> (Xy, Xy) {
        self.bounds.unwrap_or_default()
    }

    fn cover(&mut self, centre: Xy, reach: Xy) {
        let (from, to) = (centre - reach, centre + reach);
        let (low, high) = self.bounds.unwrap_or((from, to));
        let low = xy(low.x.min(from.x), low.y.min(from.y));
        self.bounds = Some((low, xy(high.x.max(to.x), high.y.max(to.y))));
    }

    fn add(&mut self, element: String) {
        self.body.extend([&element, "\n"]);
    }

    /// Draws another sheet on this one, with its top left corner at `corner`.
    pub(super) fn paste(&mut self, other: &Self, corner: Xy) {
        let (low, high) = other.bounds();
        self.cover(corner + (high - low) * 0.5, (high - low) * 0.5);
        self.add(format!("<g transform=\"translate({})\">\n{}</g>", corner - low, other.body));
    }

    /// Groups what `draw` draws under a text that appears when the pointer rests on it.
    pub(super) fn with_tip(&mut self, tip: &str, draw: impl FnOnce(&mut Self)) {
        self.add(format!("<g><title>{}</title>", escaped(tip)));
        draw(self);
        self.add("</g>".into());
    }

    pub(super) fn rect(&mut self, centre: Xy, size: Xy, radius: f64, fill: &str, pen: Pen) {
        self.cover(centre, size * 0.5);
        let corner = centre - size * 0.5;
        let [x, y, width, height] = [corner.x, corner.y, size.x, size.y].map(rounded);
        let shape = format!("x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"");
        self.add(format!("<rect {shape} rx=\"{radius}\" {}/>", pen.paint(fill)));
    }

    pub(super) fn circle(&mut self, centre: Xy, radius: f64, fill: &str, pen: Pen) {
        self.cover(centre, xy(radius, radius));
        let (x, y) = (rounded(centre.x), rounded(centre.y));
        self.add(format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\" {}/>", pen.paint(fill)));
    }

    pub(super) fn line(&mut self, points: &[Xy], pen: Pen) {
        self.shape("polyline", points, "none", pen);
    }

    pub(super) fn polygon(&mut self, points: &[Xy], fill: &str, pen: Pen) {
        self.shape("polygon", points, fill, pen);
    }

    fn shape(&mut self, tag: &str, points: &[Xy], fill: &str, pen: Pen) {
        points.iter().for_each(|&point| self.cover(point, xy(pen.width, pen.width) * 0.5));
        let points: Vec<_> = points.iter().map(Xy::to_string).collect();
        self.add(format!("<{tag} points=\"{}\" {}/>", points.join(" "), pen.paint(fill)));
    }

    pub(super) fn arrow(&mut self, from: Xy, to: Xy, pen: Pen) {
        let neck = self.head(from, to, pen);
        self.line(&[from, neck], pen);
    }

    /// An arrow along the cubic Bézier curve of four points.
    pub(super) fn curved_arrow(&mut self, [from, first, second, to]: [Xy; 4], pen: Pen) {
        self.cover(midway([from, first, second, to]), xy(2.0, 2.0));
        let neck = self.head(second, to, pen);
        self.add(format!("<path d=\"M{from} C{first} {second} {neck}\" {}/>", pen.paint("none")));
    }

    /// Draws the head of an arrow, and gives the point at which its shaft ends.
    fn head(&mut self, from: Xy, tip: Xy, pen: Pen) -> Xy {
        let along = (tip - from).unit() * (4.5 + 2.0 * pen.width);
        let (base, wing) = (tip - along, along.left() * 0.42);
        self.polygon(&[tip, base + wing, base - wing], pen.colour, Pen::NONE);
        tip - along * 0.9
    }

    pub(super) fn text(&mut self, at: Xy, text: &str, font: Font) {
        let width = font.width(text);
        self.cover(at + xy(width * (0.5 - font.anchor), 0.0), xy(width / 2.0, font.size * 0.6));
        let classes = [
            (font.is_code, "code"),
            (font.is_bold, "bold"),
            (font.is_haloed, "halo"),
            (font.anchor == 0.5, "middle"),
            (font.anchor == 1.0, "end"),
        ];
        let classes: Vec<_> = classes.iter().filter(|class| class.0).map(|class| class.1).collect();
        let (x, y) = (rounded(at.x), rounded(at.y + font.size * 0.35));
        let look = format!("font-size=\"{}\" fill=\"{}\"", font.size, font.colour);
        let (classes, text) = (classes.join(" "), escaped(text));
        self.add(format!("<text x=\"{x}\" y=\"{y}\" {look} class=\"{classes}\">{text}</text>"));
    }

    /// The finished file, with a heading above the drawing.
    pub(super) fn into_svg(mut self, title: &str, subtitle: &str) -> String {
        const MARGIN: f64 = 28.0;
        let corner = self.bounds().0;
        self.text(corner - xy(0.0, 60.0), title, Font::prose(19.0, INK).bold());
        self.text(corner - xy(0.0, 36.0), subtitle, Font::prose(13.0, MUTED));
        let (low, high) = self.bounds();
        let (x, y) = ((low.x - MARGIN).floor(), (low.y - MARGIN).floor());
        let (width, height) = ((high.x + MARGIN - x).ceil(), (high.y + MARGIN - y).ceil());
        let size = format!("width=\"{width}\" height=\"{height}\"");
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="{x} {y} {width} {height}" role="img">
<title>{}: {}</title>
<style>
svg {{ stroke-linecap: round; stroke-linejoin: round }}
text {{ font-family: "Segoe UI", Lato, "Helvetica Neue", Arial, sans-serif }}
.code {{ font-family: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace }}
.bold {{ font-weight: 700 }}
.halo {{ paint-order: stroke; stroke: #fbfcfd; stroke-width: 4px }}
.middle {{ text-anchor: middle }}
.end {{ text-anchor: end }}
</style>
<rect x="{x}" y="{y}" {size} rx="10" fill="{PAPER}"/>
{}</svg>
"#,
            escaped(title),
            escaped(subtitle),
            self.body
        )
    }
}

/// Text that stays text in XML. The characters that XML cannot hold are dropped.
pub(super) fn escaped(text: &str) -> String {
    let is_legal =
        |&c: &char| c == '\n' || !(c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'));
    let text: String = text.chars().filter(is_legal).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
