//! A sheet of SVG that grows to fit what is drawn on it.

use std::ops::{Add, Mul, Sub};

pub(super) const INK: &str = "#1f2937";
pub(super) const MUTED: &str = "#64748b";
pub(super) const FAINT: &str = "#cbd5e1";
pub(super) const WASH: &str = "#f1f5f9";
pub(super) const PAPER: &str = "#ffffff";

/// A colour for lines and letters, and a pale one to go behind them.
#[derive(Clone, Copy)]
pub(super) struct Hue {
    pub(super) strong: &'static str,
    pub(super) pale: &'static str,
}

impl Hue {
    /// Neighbours in this order differ most. Labels tell the colours apart once they repeat.
    pub(super) fn nth(at: usize) -> Self {
        const HUES: [(&str, &str); 10] = [
            ("#2563eb", "#dbeafe"),
            ("#d9530b", "#ffe8d1"),
            ("#0d8a6a", "#ccf5e4"),
            ("#c0267e", "#fce1f0"),
            ("#7c3aed", "#ebe4fe"),
            ("#a16207", "#fdf2b8"),
            ("#0e7490", "#cdf3fb"),
            ("#dc2626", "#fee0e0"),
            ("#4d7c0f", "#e4f7bf"),
            ("#475569", "#e2e8f0"),
        ];
        let (strong, pale) = HUES[at % HUES.len()];
        Self { strong, pale }
    }
}

/// A position or a displacement in pixels; `y` grows downwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Xy {
    pub(super) x: f64,
    pub(super) y: f64,
}

pub(super) const fn xy(x: f64, y: f64) -> Xy {
    Xy { x, y }
}

impl Xy {
    pub(super) fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub(super) fn unit(self) -> Self {
        self * (1.0 / self.length().max(f64::EPSILON))
    }

    /// Turned a quarter to the left, as seen on the page.
    pub(super) fn left(self) -> Self {
        xy(self.y, -self.x)
    }

    pub(super) fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }
}

impl Add for Xy {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        xy(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Xy {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Xy {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        xy(self.x * factor, self.y * factor)
    }
}

impl std::fmt::Display for Xy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{},{}", rounded(self.x), rounded(self.y))
    }
}

/// To a tenth of a pixel, and never `-0`.
fn rounded(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

/// How a text is set. Its position is on its middle line.
#[derive(Clone, Copy)]
pub(super) struct Font {
    size: f64,
    colour: &'static str,
    is_code: bool,
    is_bold: bool,
    /// Whether lines that pass behind it stop short of its letters.
    is_haloed: bool,
    /// How far along the text its position lies: 0, 0.5 or 1.
    anchor: f64,
}

impl Font {
    pub(super) const fn prose(size: f64, colour: &'static str) -> Self {
        Self { size, colour, is_code: false, is_bold: false, is_haloed: false, anchor: 0.0 }
    }

    pub(super) const fn code(size: f64, colour: &'static str) -> Self {
        Self { is_code: true, ..Self::prose(size, colour) }
    }

    pub(super) const fn bold(self) -> Self {
        Self { is_bold: true, ..self }
    }

    pub(super) const fn haloed(self) -> Self {
        Self { is_haloed: true, ..self }
    }

    pub(super) const fn centred(self) -> Self {
        Self { anchor: 0.5, ..self }
    }

    pub(super) const fn flush_right(self) -> Self {
        Self { anchor: 1.0, ..self }
    }

    /// An estimate, since the viewer chooses the font. East Asian letters are twice as wide.
    pub(super) fn width(self, text: &str) -> f64 {
        let letters: f64 = text.chars().map(|c| if c < '\u{2e80}' { 1.0 } else { 2.0 }).sum();
        letters * self.size * if self.is_code || self.is_bold { 0.61 } else { 0.53 }
    }
}

/// How a line is drawn.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) colour: &'static str,
    width: f64,
    dashes: Option<&'static str>,
}

impl Pen {
    pub(super) const NONE: Self = Self::new("none", 0.0);

    pub(super) const fn new(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dashes: None }
    }

    pub(super) const fn dashed(self, dashes: &'static str) -> Self {
        Self { dashes: Some(dashes), ..self }
    }

    fn paint(self, fill: &str) -> String {
        let Self { colour, width, dashes } = self;
        let dashes = dashes.map(|dashes| format!(" stroke-dasharray=\"{dashes}\""));
        let stroke =
            (width > 0.0).then(|| format!(" stroke=\"{colour}\" stroke-width=\"{width}\""));
        format!("fill=\"{fill}\"{}{}", stroke.unwrap_or_default(), dashes.unwrap_or_default())
    }
}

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

/// The middle of a cubic Bézier curve.
pub(super) fn midway([from, first, second, to]: [Xy; 4]) -> Xy {
    (from + to + (first + second) * 3.0) * 0.125
}

/// Text that stays text in XML. The characters that XML cannot hold are dropped.
pub(super) fn escaped(text: &str) -> String {
    let is_legal =
        |&c: &char| c == '\n' || !(c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'));
    let text: String = text.chars().filter(is_legal).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
