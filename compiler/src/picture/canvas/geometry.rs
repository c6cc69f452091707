//! Points on the page.

use std::ops::{Add, Mul, Sub};

/// A position or a displacement in pixels; `y` grows downwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::picture) struct Xy {
    pub(in crate::picture) x: f64,
    pub(in crate::picture) y: f64,
}

pub(in crate::picture) const fn xy(x: f64, y: f64) -> Xy {
    Xy { x, y }
}

impl Xy {
    pub(in crate::picture) fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub(in crate::picture) fn unit(self) -> Self {
        self * (1.0 / self.length().max(f64::EPSILON))
    }

    /// Turned a quarter to the left, as seen on the page.
    pub(in crate::picture) fn left(self) -> Self {
        xy(self.y, -self.x)
    }

    pub(in crate::picture) fn dot(self, other: Self) -> f64 {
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
pub(super) fn rounded(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

/// The middle of a cubic Bézier curve.
pub(in crate::picture) fn midway([from, first, second, to]: [Xy; 4]) -> Xy {
    (from + to + (first + second) * 3.0) * 0.125
}
