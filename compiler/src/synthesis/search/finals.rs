//! The last round of the search, for what the count of diagonals cannot tell.
//!
//! With a real memory, the likeliest designs are built in the likeliest orders of their tiles. Each
//! program is then played against the memory's model, and ranked by what that counts.

use systole_simulator::{MemorySystem, Program, Usage};

use super::agenda::Mark;
use super::ledger::Fate;
use super::{Field, Found, Search};
use crate::Objective;
use crate::diagnostic::Result;
use crate::synthesis::codegen::Nest;
use crate::synthesis::cost::reuse::Reuse;
use crate::synthesis::cost::weights::{
    COUNTED_PROGRAMS, COUNTED_WORDS, NEARLY_AS_FAST, PLACEMENT_BUDGET, SLOWEST_SAVER,
};
use crate::synthesis::cost::{Cost, traffic};
use crate::synthesis::design::{Choices, PhaseChoices};
use crate::synthesis::lower::{Solution, unchecked};
use crate::synthesis::mapping::Placement;

/// A design with an order for its tiles.
struct Trial {
    choices: Choices,
    placement: Placement,
    /// That of the design in its first order. Others differ by little.
    cost: Cost,
    /// A guess at the bytes to and from the memory.
    traffic: u64,
}

/// A design whose program has been played.
struct Counted {
    found: Found,
    usage: Usage,
}

/// Whether designs that are slower on an ideal host are looked for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    Field,
    AllPlacements,
}

impl Search<'_> {
    /// The winner of a field.
    pub(super) fn finals(&self, field: Field, reach: Reach) -> Result<Found> {
        let rivals = Vec::from_iter(field.found.iter().map(Trial::of));
        let fastest = self.fed_once(field.winner(&self.target)?);
        let options = self.target.options;
        let is_telling = |memory: &MemorySystem| {
            matches!(options.minimize, Objective::Traffic | Objective::Energy)
                || memory.buffer_bytes.or(memory.bytes_per_clock).is_some()
        };
        Ok(match options.memory_to_count().filter(is_telling) {
            Some(memory) => Finals::new(self, memory, &fastest).run(fastest, rivals, reach),
            None => fastest,
        })
    }

    /// What a solution asks of the memory, if there is one and the program is not too long to play.
    pub(crate) fn usage(&self, solution: &Solution) -> Option<Usage> {
        self.target.options.memory_to_count()?;
        self.ledger.usage(&solution.choices).or_else(|| self.played(&solution.program))
    }

    fn played(&self, program: &Program) -> Option<Usage> {
        let options = self.target.options.for_usage();
        (words(program) <= COUNTED_WORDS / 2).then(|| program.dry_run(&options).ok()?.usage)?
    }

    /// The same design with its shared values fed once, if that halves the words and costs nothing.
    fn fed_once(&self, found: Found) -> Found {
        let is_open = !self.is_given(|phase| phase.route.is_some()) && !self.target.is_classic();
        let mut choices = found.choices.clone();
        for route in choices.phases_mut().into_iter().filter_map(|phase| phase.route.as_mut()) {
            route.feeds_once = true;
        }
        let is_better = |rival: &Found| {
            rival.cost <= found.cost && 2 * words(&rival.program) < words(&found.program)
        };
        let rival =
            (is_open && found.repeats_feeds).then(|| self.rebuilt(&choices, found.placement));
        rival.flatten().filter(is_better).unwrap_or(found)
    }

    fn is_given(&self, is_set: impl Fn(&PhaseChoices) -> bool) -> bool {
        self.given.phases().into_iter().chain([&self.given.main]).any(is_set)
    }

    fn rebuilt(&self, choices: &Choices, placement: Placement) -> Option<Found> {
        let (graph, nests, _) = unchecked(self.system, &self.target, choices).ok()?;
        let found = self.found(&graph, &nests, placement, choices.mesh).ok()?;
        let is_banned = |phase: &&PhaseChoices| self.ledger.is_banned(&graph, || (*phase).clone());
        (!found.choices.phases().iter().any(is_banned)).then_some(found)
    }
}

impl Trial {
    fn of(found: &Found) -> Self {
        let &Found { placement, cost, .. } = found;
        Self { choices: found.choices.clone(), placement, cost, traffic: 0 }
    }
}

struct Finals<'s, 'a> {
    search: &'s Search<'a>,
    memory: MemorySystem,
    objective: Objective,
    /// The least time on an ideal host.
    least_time: u64,
    /// The designs that have been given their orders.
    known: Vec<Choices>,
    counted: Vec<Counted>,
    /// The words of all programs that have been played.
    words: u64,
}

impl<'s, 'a> Finals<'s, 'a> {
    fn new(search: &'s Search<'a>, memory: MemorySystem, fastest: &Found) -> Self {
        let (objective, least_time) = (search.target.options.minimize, fastest.cost.time);
        let (known, counted) = Default::default();
        Self { search, memory, objective, least_time, known, counted, words: 0 }
    }

    fn run(mut self, fastest: Found, mut rivals: Vec<Trial>, reach: Reach) -> Found {
        let mut trials = self.in_each_order(Trial::of(&fastest));
        let Some(first) = (!trials.is_empty()).then(|| trials.remove(0)) else { return fastest };
        self.count(&first);
        if self.counted.is_empty() {
            // It is too long to play, and the guess must do.
            return self.search.rebuilt(&first.choices, first.placement).unwrap_or(fastest);
        }
        if !self.is_settled() {
            if reach == Reach::AllPlacements {
                rivals.extend(self.slower_designs());
            }
            rivals.into_iter().for_each(|rival| trials.extend(self.in_each_order(rival)));
            trials.sort_by_key(|trial| self.guess(trial));
        }
        for trial in trials {
            if self.is_settled() || self.counted.len() >= COUNTED_PROGRAMS {
                break;
            }
            if trial.cost.time <= self.longest_time(trial.cost.cells) {
                self.count(&trial);
            }
        }
        self.winner().unwrap_or(fastest)
    }

    /// The likeliest first. The phases of a design take their first orders together, and so on.
    fn in_each_order(&mut self, design: Trial) -> Vec<Trial> {
        let search = self.search;
        if self.known.contains(&design.choices) {
            return Vec::new();
        }
        self.known.push(design.choices.clone());
        let Ok((_, nests, _)) = unchecked(search.system, &search.target, &design.choices) else {
            return Vec::new();
        };
        let phases = Nest::phases(&nests).into_iter();
        let orders = phases
            .map(|code| Reuse::new(&code.plan.flow, search.target.domain, &self.memory).orders());
        let (orders, is_given) = (Vec::from_iter(orders), search.is_given(|it| it.tiles.is_some()));
        let trial = |rank: usize| {
            let (mut choices, mut traffic) = (design.choices.clone(), 0u64);
            for (phase, orders) in choices.phases_mut().into_iter().zip(&orders) {
                let (bands, guess) = *orders.get(rank).unwrap_or(&orders[0]);
                phase.tiles.iter_mut().filter(|_| !is_given).for_each(|tiles| tiles.bands = bands);
                traffic = traffic.saturating_add(guess);
            }
            Trial { choices, traffic, ..design }
        };
        let most = if is_given { 1 } else { orders.iter().map(Vec::len).max().unwrap_or(1) };
        (0..most).map(trial).collect()
    }

    /// The best of each plain placement, among those that are fast enough to win.
    fn slower_designs(&self) -> Vec<Trial> {
        let (search, mut field) = (self.search, Field::default());
        let is_whole = search.given.parts.is_empty() || search.given.only_phase().is_some();
        let placements = search.rivals().into_iter().take(is_whole.into()).flatten();
        let longest = self.best().map_or(0, |best| self.longest_time(best.found.cost.cells));
        for placement in placements.filter(|one| !one.is_slanted()) {
            let mut agenda = search.agenda(&[placement]);
            agenda.run_against(Some(Mark::Time(longest)), PLACEMENT_BUDGET);
            search.enter(&agenda, &mut field);
        }
        field.found.iter().map(Trial::of).collect()
    }

    fn count(&mut self, trial: &Trial) {
        let search = self.search;
        let Some(found) = search.rebuilt(&trial.choices, trial.placement) else { return };
        let words = self.words.saturating_add(words(&found.program));
        if let Some(usage) =
            (words <= COUNTED_WORDS).then(|| search.played(&found.program)).flatten()
        {
            let fate = Fate::Counted([usage.elapsed, usage.traffic()]);
            search.ledger.note(|| found.choices.in_brief(), None, fate);
            search.ledger.keep_usage(&found.choices, &usage);
            self.counted.push(Counted { found, usage });
            self.words = words;
        }
    }

    /// Less is better.
    fn score(&self, Counted { found, usage }: &Counted) -> (u64, u64, u64) {
        let own = match self.objective {
            Objective::Time => usage.elapsed,
            Objective::CellTime => usage.elapsed.saturating_mul(found.cost.cells),
            Objective::Traffic => usage.traffic(),
            Objective::Energy => usage.energy.total() as u64,
        };
        (own, usage.elapsed, usage.traffic())
    }

    fn guess(&self, trial: &Trial) -> (u64, u64) {
        let clocks = self.memory.bytes_per_clock.map_or(0, |rate| trial.traffic / rate.max(1));
        let elapsed = trial.cost.time.max(clocks);
        match self.objective {
            // Some of the channel's time is always left unhidden.
            Objective::Time => (elapsed.saturating_add(clocks / 4), trial.traffic),
            Objective::CellTime => (elapsed.saturating_mul(trial.cost.cells), trial.traffic),
            Objective::Traffic | Objective::Energy => (trial.traffic, elapsed),
        }
    }

    fn best(&self) -> Option<&Counted> {
        self.counted.iter().min_by_key(|counted| self.score(counted))
    }

    /// The longest time on an ideal host in which a design on so many cells may still win.
    fn longest_time(&self, cells: u64) -> u64 {
        let best = self.best().map_or(u64::MAX, |best| self.score(best).0);
        match self.objective {
            Objective::Time => nearly(best),
            Objective::CellTime => best / cells,
            Objective::Traffic | Objective::Energy => self.least_time.saturating_mul(SLOWEST_SAVER),
        }
    }

    /// Whether the best is so near its bounds that no other design is worth a try.
    fn is_settled(&self) -> bool {
        self.best().is_some_and(|Counted { usage, .. }| {
            let roofline =
                self.memory.bytes_per_clock.map_or(0, |rate| usage.compulsory_bytes / rate);
            let least = (usage.elapsed - usage.stalls).max(roofline);
            let is_fast = usage.elapsed <= nearly(least).saturating_add(self.memory.latency);
            match self.objective {
                Objective::Time | Objective::CellTime => {
                    is_fast && usage.traffic() < 2 * usage.compulsory_bytes
                }
                Objective::Traffic => usage.traffic() == usage.compulsory_bytes,
                Objective::Energy => false,
            }
        })
    }

    /// The best. By time, one that is nearly as fast wins if it has half the cells or half the traffic.
    fn winner(mut self) -> Option<Found> {
        let mut all = std::mem::take(&mut self.counted);
        all.sort_by_key(|counted| self.score(counted));
        let best = all.first()?;
        let is_leaner = |rival: &Counted| {
            let (own, theirs) = (rival.usage.traffic(), best.usage.traffic());
            self.objective == Objective::Time
                && rival.usage.elapsed <= nearly(best.usage.elapsed)
                && (2 * own < theirs || own <= nearly(theirs) && rival.found.is_leaner(&best.found))
        };
        let at = all.iter().position(is_leaner).unwrap_or(0);
        Some(all.swap_remove(at).found)
    }
}

fn nearly(least: u64) -> u64 {
    least.saturating_add(NEARLY_AS_FAST.of(least))
}

fn words(program: &Program) -> u64 {
    traffic(program).iter().sum::<f64>() as u64
}
