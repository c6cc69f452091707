//! The notation of dimensions and units.

use proptest::prelude::*;
use systole_programs::inverses::Dimension;

use crate::config;

fn dimension(text: &str) -> Dimension {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn spellings_of_one_dimension_agree() {
    for (bases, spellings) in [
        ("M L^-1 T^-1", "Pa s|Pa*s|mPa·s|kg/(m s)|kg/m/s|kg.m-1.s-1|N s/m^2|cP|ML^-1T^-1|M/(LT)"),
        ("M L T^-3 Θ^-1", "W/(m*K)|W/m K|W m⁻¹ K⁻¹|M L T^{-3} K^-1|[M][L][T]**-3/Theta"),
        ("L^-3 N", "mol/m3|mmol/l|mol/mL|N L^-3"),
        ("M L^(-1/2) T^-2", "MPa m^0.5|Pa*m^(1/2)"),
        ("T^-1", "1/s|Hz|rad/min|s ^ -1"),
        ("1", "-|rad|m/km|J/(N m)"),
    ] {
        for spelling in spellings.split('|') {
            assert_eq!(dimension(spelling).to_string(), bases, "{spelling}");
        }
    }
}

#[test]
fn derived_units_follow_their_definitions() {
    let definitions = "N=kg m/s^2, Pa=N/m^2, J=N m, W=J/s, C=A s, V=W/A, F=C/V, Ω=V/A, S=1/ohm, \
        Wb=V s, tesla=Wb/m^2, H=Wb/A, lx=lm/m^2, Gy=J/kg, kat=mol/s, litre=dm^3, St=P/(g/cm^3)";
    for (unit, definition) in definitions.split(", ").filter_map(|pair| pair.split_once('=')) {
        assert_eq!(dimension(unit), dimension(definition), "{unit}");
    }
}

#[test]
fn mistakes_in_units() {
    let error = |text: &str| format!("{}\n", text.parse::<Dimension>().unwrap_err());
    let mistakes = ["", "furlong", "Nm", "mol/L", "kg/", "m^", "m^(1/0)", "(m/s", "3 m"];
    insta::assert_snapshot!(mistakes.map(error).concat());
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn a_dimension_reads_back_as_it_is_written(text in r"(m|kg|N|K|L|T|1|2|0|\.|/|\*|\^|-|\(|\)|²|⁻| ){1,7}") {
        match text.parse::<Dimension>() {
            Ok(parsed) => prop_assert_eq!(dimension(&format!("M^0 {parsed}").replace(" 1", "")), parsed),
            Err(error) => prop_assert!(error.is_wrong_input()),
        }
    }
}

#[test]
fn a_letter_that_is_read_against_its_company_is_noted() {
    let notes = systole_programs::applications::units::doubtful_letters;
    assert_eq!(
        notes(&[("B", "T"), ("v", "m/s"), ("F", "N")]),
        ["in `B=T`, `T` is read as the dimension time; for the unit tesla write `tesla`"]
    );
    assert!(notes(&[("V", "L"), ("m", "kg")])[0].contains("the unit litre"));
    assert!(notes(&[("n", "N"), ("m", "M")])[0].contains("amount of substance write `mol`"));
    assert!(notes(&[("d", "L"), ("t", "T"), ("a", "1"), ("b", "K"), ("m", "M")]).is_empty());
    assert!(notes(&[("F", "N"), ("m", "kg")]).is_empty());
}
