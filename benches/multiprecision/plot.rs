//! Line charts side by side, as SVG.

const PANEL: (f64, f64) = (310.0, 270.0);
/// The size of the part within the axes, and where its origin lies in a panel.
const AREA: (f64, f64) = (240.0, 180.0);
const ORIGIN: (f64, f64) = (50.0, 220.0);
const COLOURS: [&str; 3] = ["#0072b2", "#009e73", "#d55e00"];

pub struct Panel {
    pub title: &'static str,
    pub axis: &'static str,
    pub series: Vec<Series>,
}

pub struct Series {
    name: &'static str,
    points: Vec<(f64, f64)>,
    joined: bool,
}

impl Series {
    pub fn line(name: &'static str, points: Vec<(f64, f64)>) -> Self {
        Self { name, points, joined: true }
    }

    pub fn marks(name: &'static str, points: Vec<(f64, f64)>) -> Self {
        Self { name, points, joined: false }
    }
}

/// Round values from 0 to the first that is not below `largest`.
fn ticks(largest: f64) -> Vec<f64> {
    let mut steps = (0..).flat_map(|power| [1.0, 2.0, 5.0].map(|unit| unit * 10f64.powi(power)));
    let step = steps.find(|step| step * 6.0 >= largest).expect("the steps grow without end");
    (0..=(largest / step).ceil() as u32).map(|tick| f64::from(tick) * step).collect()
}

fn text((x, y): (f64, f64), anchor: &str, colour: &str, content: impl std::fmt::Display) -> String {
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{content}</text>"#
    )
}

fn line(points: impl IntoIterator<Item = (f64, f64)>, colour: &str) -> String {
    let points: Vec<_> = points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!(r#"<polyline points="{}" fill="none" stroke="{colour}"/>"#, points.join(" "))
}

impl Panel {
    fn shapes(&self) -> Vec<String> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let across = ticks(points().map(|point| point.0).fold(0.0, f64::max));
        let up = ticks(points().map(|point| point.1).fold(0.0, f64::max));
        let (right, top) = (across[across.len() - 1], up[up.len() - 1]);
        let place =
            |(x, y): (f64, f64)| (ORIGIN.0 + AREA.0 * x / right, ORIGIN.1 - AREA.1 * y / top);

        let middle = ORIGIN.0 + AREA.0 / 2.0;
        let mut shapes = vec![
            text((middle, 22.0), "middle", "black", self.title),
            text((middle, ORIGIN.1 + 38.0), "middle", "#555", self.axis),
        ];
        for x in across {
            shapes.push(text((place((x, 0.0)).0, ORIGIN.1 + 18.0), "middle", "#555", x));
        }
        for y in up {
            shapes.push(line([(0.0, y), (right, y)].map(place), "#ddd"));
            shapes.push(text((ORIGIN.0 - 6.0, place((0.0, y)).1 + 4.0), "end", "#555", y));
        }
        for (at, (series, colour)) in self.series.iter().zip(COLOURS).enumerate() {
            let points = series.points.iter().copied().map(place);
            shapes.extend(series.joined.then(|| line(points.clone(), colour)));
            shapes.extend(points.map(|(x, y)| {
                format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}"/>"#)
            }));
            let corner = (ORIGIN.0 + 6.0, ORIGIN.1 - AREA.1 + 15.0 * (at + 1) as f64);
            shapes.push(text(corner, "start", colour, series.name));
        }
        shapes
    }
}

pub fn draw(panels: &[Panel]) -> String {
    let (width, height) = (PANEL.0 * panels.len() as f64, PANEL.1);
    let mut lines = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}""#),
        r#"  font-family="sans-serif" font-size="12">"#.to_owned(),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
    ];
    for (at, panel) in panels.iter().enumerate() {
        lines.push(format!(r#"<g transform="translate({})">"#, PANEL.0 * at as f64));
        lines.extend(panel.shapes());
        lines.push("</g>".to_owned());
    }
    lines.join("\n") + "\n</svg>\n"
}
