//! The colours, fonts and pens of all drawings.

pub(in crate::picture) const INK: &str = "#1f2937";
pub(in crate::picture) const MUTED: &str = "#606f85";
pub(in crate::picture) const FAINT: &str = "#cbd5e1";
pub(in crate::picture) const WASH: &str = "#f1f5f9";
pub(in crate::picture) const PAPER: &str = "#ffffff";

/// A colour for lines and letters, and a pale one to go behind them, at a contrast of 4.5 or more.
#[derive(Clone, Copy)]
pub(in crate::picture) struct Hue {
    pub(in crate::picture) strong: &'static str,
    pub(in crate::picture) pale: &'static str,
}

impl Hue {
    /// Neighbours in this order differ most. Labels tell the colours apart once they repeat.
    pub(in crate::picture) fn nth(at: usize) -> Self {
        const HUES: [(&str, &str); 10] = [
            ("#235ddd", "#dbeafe"),
            ("#b44509", "#ffe8d1"),
            ("#0b775b", "#ccf5e4"),
            ("#bc257b", "#fce1f0"),
            ("#7b39eb", "#ebe4fe"),
            ("#995d07", "#fdf2b8"),
            ("#0e728d", "#cdf3fb"),
            ("#c42222", "#fee0e0"),
            ("#4a770e", "#e4f7bf"),
            ("#475569", "#e2e8f0"),
        ];
        let (strong, pale) = HUES[at % HUES.len()];
        Self { strong, pale }
    }
}

/// How a text is set. Its position is on its middle line.
#[derive(Clone, Copy)]
pub(in crate::picture) struct Font {
    pub(super) size: f64,
    pub(super) colour: &'static str,
    pub(super) is_code: bool,
    pub(super) is_bold: bool,
    /// Whether lines that pass behind it stop short of its letters.
    pub(super) is_haloed: bool,
    /// How far along the text its position lies: 0, 0.5 or 1.
    pub(super) anchor: f64,
}

impl Font {
    pub(in crate::picture) const fn prose(size: f64, colour: &'static str) -> Self {
        Self { size, colour, is_code: false, is_bold: false, is_haloed: false, anchor: 0.0 }
    }

    pub(in crate::picture) const fn code(size: f64, colour: &'static str) -> Self {
        Self { is_code: true, ..Self::prose(size, colour) }
    }

    pub(in crate::picture) const fn bold(self) -> Self {
        Self { is_bold: true, ..self }
    }

    pub(in crate::picture) const fn haloed(self) -> Self {
        Self { is_haloed: true, ..self }
    }

    pub(in crate::picture) const fn centred(self) -> Self {
        Self { anchor: 0.5, ..self }
    }

    pub(in crate::picture) const fn flush_right(self) -> Self {
        Self { anchor: 1.0, ..self }
    }

    /// An estimate, since the viewer chooses the font. East Asian letters are twice as wide.
    pub(in crate::picture) fn width(self, text: &str) -> f64 {
        let letters: f64 = text.chars().map(|c| if c < '\u{2e80}' { 1.0 } else { 2.0 }).sum();
        letters * self.size * if self.is_code || self.is_bold { 0.61 } else { 0.53 }
    }
}

/// How a line is drawn.
#[derive(Clone, Copy)]
pub(in crate::picture) struct Pen {
    pub(in crate::picture) colour: &'static str,
    pub(super) width: f64,
    dashes: Option<&'static str>,
}

impl Pen {
    pub(in crate::picture) const NONE: Self = Self::new("none", 0.0);

    pub(in crate::picture) const fn new(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dashes: None }
    }

    pub(in crate::picture) const fn dashed(self, dashes: &'static str) -> Self {
        Self { dashes: Some(dashes), ..self }
    }

    pub(super) fn paint(self, fill: &str) -> String {
        let Self { colour, width, dashes } = self;
        let dashes = dashes.map(|dashes| format!(" stroke-dasharray=\"{dashes}\""));
        let stroke =
            (width > 0.0).then(|| format!(" stroke=\"{colour}\" stroke-width=\"{width}\""));
        format!("fill=\"{fill}\"{}{}", stroke.unwrap_or_default(), dashes.unwrap_or_default())
    }
}
