//! The notation of chemical equations, and the causes given when one has no balance.

use proptest::prelude::*;
use systole_programs::inverses::{Equation, balance};
use systole_programs::{Host, TaskError};

use super::words;
use crate::config;

fn balanced(text: &str) -> Result<String, TaskError> {
    let equation: Equation = text.parse()?;
    Ok(equation.written_with(&balance(&Host::default(), &equation)?.coefficients))
}

fn transcript(equations: &[&str]) -> String {
    let answer = |text: &&str| match balanced(text) {
        Ok(equation) => format!("{text}\n    {equation}\n"),
        Err(error) => format!("{text}\n    error: {}\n", error.to_string().replace('\n', "\n    ")),
    };
    equations.iter().map(answer).collect()
}

#[test]
fn notation() {
    let equations = [
        "H2+O2=H2O",
        "H2+O2-->H2O",
        "4H2 + 1/2 O2 → 7 H2O",
        "N₂(g) + H₂ (g) ⇌ NH₃(g)",
        "K4[Fe(CN)6] + KMnO4 + H2SO4 -> KHSO4 + Fe2(SO4)3 + MnSO4 + HNO3 + CO2 + H2O",
        "[Cr(N2H4CO)6]4[Cr(CN)6]3 + KMnO4 + H2SO4 = K2Cr2O7 + MnSO4 + CO2 + KNO3 + K2SO4 + H2O",
        "CuSO4.5H2O -> CuSO4 + H2O",
        "CuSO4*5H2O(s) -> CuSO4 + H2O↑",
        "CuSO₄ · 5 H₂O -> CuSO₄ + H₂O",
        "CaSO4.2H2O -> CaSO4.0.5H2O + H2O",
        "CaSO4·½H2O + H2O -> CaSO4.2(H2O)",
        "Na2CO3.H2O -> Na2CO3 + H2O",
        "Fe0.95O + O2 -> Fe2O3",
        "CH1.8O0.5N0.2 + O2 -> CO2 + H2O + N2",
        "C0.5H2O + O2 -> CO2 + H2O",
        "Fe+3 + e- -> Fe+2",
        "Fe^3++e^-=Fe",
        "Fe{3+}(aq) + Cu(s) -> Fe{2+}(aq) + Cu(aq)^{2+}",
        "MnO4- + H+ + Fe+2 -> Mn+2 + Fe+3 + H2O",
        "Cr₂O₇²⁻ + H⁺ + e⁻ → Cr³⁺ + H₂O",
        "Ca++ + PO4-3 -> Ca3(PO4)2",
        "[Fe(CN)6]4-(aq) -> [Fe(CN)6]3- + e",
        "Na++Cl-->NaCl",
        "NH4+ + OH- -> NH3 + H2O",
        "I2 + I- -> I3-",
        "KClO3 + MnO2 -> KCl + O2 + MnO2",
        "C100000000000000000000H200000000000000000002 + O2 -> CO2 + H2O",
    ];
    insta::assert_snapshot!(transcript(&equations));
}

#[test]
fn a_digit_that_may_be_the_charge_is_refused() {
    for ion in ["SO32-", "Cr2O72-(aq)", "Hg22+", "S2-", "Fe(CN)63−", "SO₄2-", "B12H122-"] {
        let refusal = format!("{ion} + H+ -> H2O").parse::<Equation>().unwrap_err().to_string();
        assert!(refusal.contains("is ambiguous"), "{refusal}");
    }
    for ion in ["NH4+", "NO2-", "I3-", "C60-", "C6H13+", "SO₄₂-", "SO4^2-", "Al(OH)4-"] {
        assert_eq!(format!("{ion} -> H2O").parse::<Equation>().unwrap().notes(), [""; 0]);
    }
    assert!("VO2+ -> V".parse::<Equation>().unwrap().notes()[0].contains("`VO^2+`"));
    assert_eq!(balanced("SO3^2- + O2 -> SO4^2-").unwrap(), "2 SO3^2- + O2 -> 2 SO4^2-");
}

#[test]
fn causes_of_no_balance() {
    let equations = [
        "H2 + O2 -> H2O + NaCl",
        "Fe+3 -> Fe",
        "H2O -> H2O2",
        "Fe+3 -> Fe+2",
        "NaCl + H2O + AgNO3 -> AgCl + NaNO3 + H2",
        "Cu + HNO3 + NO -> Cu(NO3)2 + H2O",
        "CO2 + O2 -> CO + C",
        "CO2 + O2 + O3 -> CO + C",
    ];
    insta::assert_snapshot!(transcript(&equations));
}

#[test]
fn mistakes_in_the_notation() {
    let equations = [
        "",
        "H2 + O2",
        "H2 + O2 ->",
        "H2 + + O2 -> H2O",
        "h2 + o2 -> h2o",
        "C + O2 -> CO -> CO2",
        "Ca(OH2 -> CaO + H2O",
        "Ca(OH]2 -> CaO + H2O",
        "C + O2 -> C02",
        "Fe3+ + e- -> Fe2+",
        "Fe^3 + e- -> Fe",
        "CuSO4*0H2O -> CuSO4",
    ];
    insta::assert_snapshot!(transcript(&equations));
    let deep = format!("{}H{} -> H", "(".repeat(100_000), ")".repeat(100_000));
    assert!(balanced(&deep).unwrap_err().to_string().contains("limit of 100 levels"));
    let long = format!("{}H -> H", "H + ".repeat(100_000));
    assert!(balanced(&long).unwrap_err().to_string().contains("limit of 200 species"));
}

#[test]
fn a_mixture_gets_the_least_positive_sum() {
    for (text, nullity, least) in [
        ("H2 + O2 -> H2O + H2O2", 2, "3 2 2 1"),
        ("C + O2 -> CO + CO2", 2, "3 2 2 1"),
        ("KClO3 + HCl -> KCl + ClO2 + Cl2 + H2O", 2, "2 4 2 2 1 2"),
    ] {
        let found = balance(&Host::default(), &text.parse().unwrap()).unwrap();
        assert_eq!((found.basis.len(), words(&found.coefficients).as_str()), (nullity, least));
    }
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn what_parses_is_written_so_that_it_parses_again(
        text in r"(H|O|Fe|e|2|0|₂|\.|\*|\(|\)|\[|\]|\(aq\)|\+|-|\^|\{|\}|⁺| | \+ ){1,7}(->|=)(H|O|2|\.|\+|-| \+ ){1,4}"
    ) {
        match text.parse::<Equation>() {
            Ok(equation) => {
                let ones = vec![1.into(); equation.species().count()];
                prop_assert_eq!(equation.written_with(&ones).parse::<Equation>().unwrap(), equation);
            }
            Err(error) => prop_assert!(error.is_wrong_input()),
        }
    }
}
