//! Balances a chemical equation, or says what stands in the way.

use systole_simulator::{Array, IBig, RBig};

use super::Equation;
use super::positive::small_positive;
use super::species::Conserved;
use crate::algebra::integer_basis;
use crate::applications::cone::extreme_rays;
use crate::{Host, TaskError};

/// The most simple reactions that the search through a mixture may hold at once.
const MOST_REACTIONS: usize = 50_000;

/// The coefficients of a chemical equation, in the order of its species.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Balance {
    /// Positive integers with no common factor; for a mixture of reactions, small ones.
    pub coefficients: Vec<IBig>,
    /// A basis of all solutions. More than one vector means a mixture of reactions, and a
    /// negative entry puts its species on the other side.
    pub basis: Vec<Vec<IBig>>,
}

/// Finds positive coefficients that conserve every element and the charge.
///
/// ```
/// use systole_programs::{Host, inverses::balance};
///
/// let equation = "H2 + O2 -> H2O".parse()?;
/// let balanced = balance(&Host::default(), &equation)?;
/// assert_eq!(equation.written_with(&balanced.coefficients), "2 H2 + O2 -> 2 H2O");
/// # Ok::<(), systole_programs::TaskError>(())
/// ```
pub fn balance(host: &Host, equation: &Equation) -> Result<Balance, TaskError> {
    let rows = equation.conservation();
    let hint = decimal_points(equation, &rows).unwrap_or_default();
    let refuse =
        |cause: String| TaskError::no_answer(format!("the equation has no balance: {cause}{hint}"));
    let causes: Vec<String> = rows.iter().filter_map(|row| one_sided(equation, row)).collect();
    if !causes.is_empty() {
        return Err(refuse(causes.join("; ")));
    }
    let basis = solutions(host, equation, &rows)?;
    if basis.is_empty() {
        return Err(refuse(conflict(host, equation, rows)?));
    }
    let rays = extreme_rays(&basis, MOST_REACTIONS).map_err(|_| {
        TaskError::input(format!(
            "the equation is past the limit of {MOST_REACTIONS} simple reactions in a mixture"
        ))
    })?;
    match misplaced(equation, &basis, &rays) {
        Some(cause) => Err(refuse(cause)),
        None => Ok(Balance { coefficients: small_positive(&basis, &rays), basis }),
    }
}

type Row = (Conserved, Vec<RBig>);

fn solutions(host: &Host, equation: &Equation, rows: &[Row]) -> Result<Vec<Vec<IBig>>, TaskError> {
    let species = equation.species().count();
    integer_basis(host, &Array::matrix(rows.len(), species, |row, col| rows[row].1[col].clone()))
}

/// Names the species with a decimal subscript, whose dot may have been meant to join an adduct.
fn decimal_points(equation: &Equation, rows: &[Row]) -> Option<String> {
    let dotted: Vec<bool> = equation.species().map(|name| name.contains('.')).collect();
    let fractional = |at: usize| rows.iter().any(|(_, amounts)| !amounts[at].is_int());
    let species = species_where(equation, |at| dotted[at] && fractional(at))?;
    Some(format!(" (a dot in {species} is read as a decimal point; `*` joins an adduct)"))
}

/// Names an element, or the charge, that nothing in the equation can offset.
fn one_sided(equation: &Equation, (conserved, amounts): &Row) -> Option<String> {
    let positive = amounts.iter().any(|amount| *amount > RBig::ZERO);
    if positive && amounts.iter().any(|amount| *amount < RBig::ZERO) {
        return None;
    }
    let holders = species_where(equation, |at| !amounts[at].is_zero())?;
    Some(match conserved {
        Conserved::Charge => format!("nothing offsets the charge of {holders}"),
        Conserved::Element(symbol) => {
            let side = if positive { "left" } else { "right" };
            format!("the element {symbol} is only on the {side}, in {holders}")
        }
    })
}

/// Names elements that already rule out every reaction, none of which can be left out.
fn conflict(host: &Host, equation: &Equation, mut rows: Vec<Row>) -> Result<String, TaskError> {
    for at in (0..rows.len()).rev() {
        let row = rows.remove(at);
        if !solutions(host, equation, &rows)?.is_empty() {
            rows.insert(at, row);
        }
    }
    let names: Vec<String> = rows.iter().map(|(conserved, _)| conserved.to_string()).collect();
    Ok(format!(
        "no amounts of these species conserve {} at once",
        listed(&names).unwrap_or_default()
    ))
}

/// Names the species that keep the coefficients from all being positive, if any do.
fn misplaced(equation: &Equation, basis: &[Vec<IBig>], rays: &[Vec<IBig>]) -> Option<String> {
    let stranded = species_where(equation, |at| absent(rays, at))?;
    if let Some(idle) = species_where(equation, |at| absent(basis, at)) {
        return Some(format!("{idle} can take no part"));
    }
    let wrong = match basis {
        [only] => against_the_majority(only),
        _ => (0..basis[0].len()).find(|&at| balances_if_moved(basis, at)).into_iter().collect(),
    };
    Some(match species_where(equation, |at| wrong.contains(&at)) {
        Some(wrong) => format!("{wrong} should be on the other side"),
        None => format!("{stranded} can take no part unless some species change sides"),
    })
}

fn absent(vectors: &[Vec<IBig>], at: usize) -> bool {
    vectors.iter().all(|vector| vector[at].is_zero())
}

/// The coefficients with the rarer sign; in a tie, with the sign that the first does not have.
fn against_the_majority(coefficients: &[IBig]) -> Vec<usize> {
    let (with_first, against_first): (Vec<_>, Vec<_>) =
        (0..coefficients.len()).partition(|&at| coefficients[at].sign() == coefficients[0].sign());
    std::cmp::min_by_key(against_first, with_first, Vec::len)
}

fn balances_if_moved(basis: &[Vec<IBig>], moved: usize) -> bool {
    let mut basis = basis.to_vec();
    for vector in &mut basis {
        // The last entry that is not zero has to stay positive.
        let is_last = vector[moved + 1..].iter().all(IBig::is_zero) && !vector[moved].is_zero();
        let flipped = if is_last { &mut vector[..moved] } else { &mut vector[moved..=moved] };
        flipped.iter_mut().for_each(|entry| *entry = -&*entry);
    }
    extreme_rays(&basis, MOST_REACTIONS / basis[0].len())
        .is_ok_and(|rays| (0..basis[0].len()).all(|at| !absent(&rays, at)))
}

fn species_where(equation: &Equation, chosen: impl Fn(usize) -> bool) -> Option<String> {
    let species = equation.species().enumerate().filter(|&(at, _)| chosen(at));
    listed(&species.map(|(_, name)| name.to_owned()).collect::<Vec<_>>())
}

/// `A`, `A and B`, `A, B and C`; nothing for no items.
fn listed(items: &[String]) -> Option<String> {
    match items.split_last()? {
        (last, []) => Some(last.clone()),
        (last, others) => Some(format!("{} and {last}", others.join(", "))),
    }
}
