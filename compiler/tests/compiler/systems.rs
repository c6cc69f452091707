//! Random systems of recurrences, right by construction.
//!
//! A system has one or two stages. Each stage has a random domain and a random order of its
//! points; every read reaches back in that order, and is guarded by an `if` on the indices
//! wherever it could leave the domain.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use systole_compiler::CompileOptions;
use systole_simulator::program::Kind;

const INDICES: [&str; 4] = ["i", "j", "k", "l"];

pub struct Generator {
    rng: TestRng,
    sizes: Vec<i64>,
    /// Whether the parameters `m` and `n` take their place.
    is_open: bool,
}

struct Stage {
    names: Vec<String>,
    /// Conditions on the indices, with `{0}` for the first.
    domain: Vec<String>,
    /// The axes from slowest to fastest, each with its direction.
    order: Vec<(usize, i64)>,
}

impl Stage {
    fn point(&self) -> Vec<String> {
        INDICES[..self.order.len()].iter().map(|index| index.to_string()).collect()
    }

    fn contains(&self, point: &[String]) -> String {
        let fill = |text: String, (axis, form): (usize, &String)| {
            text.replace(&format!("{{{axis}}}"), form)
        };
        point.iter().enumerate().fold(self.domain.join(" and "), fill)
    }
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        Self { rng, sizes: Vec::new(), is_open: false }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.rng.next_u32() as usize % bound
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// The size of an axis, less a number.
    fn size(&self, axis: usize, less: i64) -> String {
        match self.is_open {
            true => format!("({} - {less})", ["m", "n"][self.sizes[axis] as usize % 2]),
            false => (self.sizes[axis] - less).to_string(),
        }
    }

    pub fn open_system(&mut self) -> String {
        self.is_open = true;
        self.system()
            .replace("system random", "system random(m, n)\nlet ample = 4 * (m + n) + 32")
            .replace("x[64], A[64, 64]", "x[ample], A[ample, ample]")
    }

    pub fn system(&mut self) -> String {
        let rank = self.pick(&[1, 2, 2, 2, 2, 3, 3, 4]);
        let sizes: &[i64] = if rank == 4 { &[1, 2, 3] } else { &[1, 2, 3, 4, 5, 5, 6, 7] };
        self.sizes = (0..rank).map(|_| self.pick(sizes)).collect();
        let domain = self.pick(&["mod:101", "mod:7", "i32", "i64", "f64"]);
        let mut lines = vec![format!("system random\ndomain {domain}\ninput x[64], A[64, 64], z")];
        let mut stages = Vec::new();
        for name in &["U", "V"][..self.pick(&[1, 1, 2])] {
            let rank = if stages.is_empty() { rank } else { 1 + self.below(rank) };
            let stage = self.stage(name, rank);
            for (at, name) in stage.names.iter().enumerate() {
                let point = stage.point();
                let value = self.value(&stage, at, stages.last(), domain, 2);
                lines.push(format!(
                    "{name}[{}] = {value} for {}",
                    point.join(", "),
                    stage.contains(&point)
                ));
            }
            stages.push(stage);
        }
        lines.push(self.output(&stages[stages.len() - 1]));
        lines.join("\n")
    }

    fn stage(&mut self, name: &str, rank: usize) -> Stage {
        let mut domain: Vec<_> =
            (0..rank).map(|axis| format!("0 <= {{{axis}}} < {}", self.size(axis, 0))).collect();
        if rank > 1 && self.below(2) == 0 {
            let (a, gap) = (self.below(rank), 1 + self.below(rank - 1));
            let shape = self.pick(&[
                "{a} <= {b}",
                "{a} < {b}",
                "-1 <= {a} - {b} <= 1",
                "{a} + {b} <= 4",
                "{a} == {b}",
            ]);
            domain.push(
                shape.replace('a', &a.to_string()).replace('b', &((a + gap) % rank).to_string()),
            );
        }
        let mut axes: Vec<_> = (0..rank).collect();
        let order = (0..rank)
            .map(|left| (axes.remove(self.below(rank - left)), self.pick(&[1, 1, -1])))
            .collect();
        let names = (0..self.pick(&[1, 1, 2])).map(|number| format!("{name}{number}")).collect();
        Stage { names, domain, order }
    }

    fn value(
        &mut self,
        stage: &Stage,
        at: usize,
        earlier: Option<&Stage>,
        domain: &str,
        depth: usize,
    ) -> String {
        if depth == 0 || depth == 1 && self.below(2) == 0 {
            return match (self.below(9), earlier) {
                (0..=3, _) => self.recurrent(stage),
                (4, _) if at > 0 => format!("{}[{}]", stage.names[0], stage.point().join(", ")),
                (4..=6, Some(earlier)) => self.handed_over(stage, earlier),
                (7, _) if stage.order.len() < 4 => self.reduction(stage, domain),
                _ => self.given(&stage.point()),
            };
        }
        let [a, b] = [(); 2].map(|()| self.value(stage, at, earlier, domain, depth - 1));
        match (self.below(8), domain) {
            (0, "mod:101" | "mod:7" | "f64") => format!("(if {b} == 0 then 1 else {a} / {b})"),
            (0, _) => format!("({b} != 0 and {a} % {b})"),
            (1, "i32" | "i64") => format!("max({a}, {b})"),
            (2 | 3, _) => format!("({a} * {b})"),
            (4 | 5, _) => format!("({a} - {b})"),
            _ => format!("({a} + {b})"),
        }
    }

    /// An input, an index or a constant.
    fn given(&mut self, point: &[String]) -> String {
        let mut form = || {
            let (a, b) = (self.pick(point), self.pick(point));
            self.pick(&[
                a.clone(),
                a.clone(),
                format!("{a} + {b}"),
                format!("{a} - {b} + 9"),
                format!("2*{a}"),
            ])
        };
        let (a, b) = (form(), form());
        self.pick(&[
            format!("x[{a}]"),
            format!("x[{a}]"),
            format!("A[{a}, {b}]"),
            format!("({a})"),
            "z".into(),
            "0".into(),
            "3".into(),
        ])
    }

    fn guarded(
        &mut self,
        stage: &Stage,
        point: &[String],
        condition: &str,
        own: &[String],
    ) -> String {
        let (name, boundary) = (self.pick(&stage.names), self.given(own));
        let bracketed: Vec<_> = point.iter().map(|form| format!("({form})")).collect();
        format!(
            "(if {}{condition} then {name}[{}] else {boundary})",
            stage.contains(&bracketed),
            point.join(", ")
        )
    }

    /// A read of an earlier point of the same stage: a uniform step, or a broadcast.
    fn recurrent(&mut self, stage: &Stage) -> String {
        let (own, level) = (stage.point(), self.below(stage.order.len()));
        let (mut point, (axis, way)) = (own.clone(), stage.order[level]);
        point[axis] = format!("{} - {}", own[axis], way * self.pick(&[1, 1, 1, 2]));
        for &(faster, _) in &stage.order[level + 1..] {
            let index = &own[faster];
            point[faster] = self.pick(&[
                index.clone(),
                index.clone(),
                index.clone(),
                format!("{index} - 1"),
                format!("{index} + 1"),
                own[axis].clone(),
                "0".into(),
            ]);
        }
        self.guarded(stage, &point, "", &own)
    }

    /// A read of the stage before, at any permutation of the indices or at an end.
    fn handed_over(&mut self, stage: &Stage, earlier: &Stage) -> String {
        let own = stage.point();
        let subscript = |axis: usize| {
            let (same, any) = (own[axis.min(own.len() - 1)].clone(), self.pick(&own));
            self.pick(&[same.clone(), same, any, self.size(axis, 1)])
        };
        let point: Vec<_> = (0..earlier.order.len()).map(subscript).collect();
        self.guarded(earlier, &point, "", &own)
    }

    /// A reduction over inputs, or over the earlier points along one axis.
    fn reduction(&mut self, stage: &Stage, domain: &str) -> String {
        let (own, (axis, way)) = (stage.point(), self.pick(&stage.order));
        let (mut point, index) = (own.clone(), &own[axis]);
        point[axis] = "r".into();
        let range = if way > 0 {
            format!("0 <= r < {index}")
        } else {
            format!("{index} < r < {}", self.size(axis, 0))
        };
        match self.below(4) {
            0 if domain.starts_with('i') => {
                format!("min({} for 0 <= r <= {index})", self.given(&point))
            }
            0 | 1 => format!("{}({} for {range})", self.pick(&["sum", "prod"]), self.given(&point)),
            _ => format!("sum({} * x[r] for {range})", self.guarded(stage, &point, "", &own)),
        }
    }

    /// All of the last variable, so that no wrong element goes unseen; or else one face of it.
    fn output(&mut self, stage: &Stage) -> String {
        let (mut point, rank) = (stage.point(), stage.order.len());
        let mut axes: Vec<_> = (0..rank).collect();
        if self.below(2) == 0 {
            let (axis, way) = stage.order[0];
            point[axis] = if way > 0 { self.size(axis, 1) } else { "0".into() };
            axes.remove(axis);
        }
        let list = |each: &dyn Fn(usize) -> String| {
            axes.iter().map(|axis| each(*axis)).collect::<Vec<_>>().join(", ")
        };
        let name = &stage.names[stage.names.len() - 1];
        let value =
            format!("if {} then {name}[{}] else 0", stage.contains(&point), point.join(", "));
        if axes.is_empty() {
            return format!("output y\ny = {value}");
        }
        let (shape, indices) =
            (list(&|axis| self.size(axis, 0)), list(&|axis| INDICES[axis].into()));
        let bounds = list(&|axis| format!("0 <= {} < {}", INDICES[axis], self.size(axis, 0)));
        format!("output y[{shape}]\ny[{indices}] = {value} for {bounds}")
    }

    /// Options for the system that was made last. The placement is given where the search over
    /// all of them would be slow.
    pub fn options(&mut self) -> CompileOptions {
        let mut options = CompileOptions::default();
        let indices = &INDICES[..self.sizes.len()];
        let mut form = || {
            let (a, b) = (self.pick(indices), self.pick(indices));
            self.pick(&[
                a.to_owned(),
                a.to_owned(),
                a.to_owned(),
                format!("{a} - {b}"),
                format!("-{a}"),
            ])
        };
        let forms = [form(), form()];
        options.place = Some(forms[..self.pick(&[1, 2, 2])].join(", "))
            .filter(|_| indices.len() > 2 || self.below(4) > 0);
        options.alu = self.pick(&[1, 2, 2, 3, 8]);
        options.edge_io = self.below(3) == 0;
        options.target = (self.below(8) == 0).then_some(Kind::Sisa);
        options.mesh = (self.below(4) == 0).then(|| (1 + self.below(4), 1 + self.below(4)));
        options
    }
}
