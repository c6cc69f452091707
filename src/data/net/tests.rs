//! The dialects of PNML, and what is refused.

use super::Net;

fn parse(text: &str, wanted: Option<&str>) -> Result<Net, String> {
    super::pnml::parse(text, wanted, 100)
}

fn document(body: &str) -> String {
    format!("<pnml><net id='n'>{body}</net></pnml>")
}

/// The places, the transitions, the incidence matrix and the initial marking, on one line.
fn summary(text: &str) -> String {
    let net = parse(text, None).unwrap();
    format!("{:?} {:?} {:?} {:?}", net.places, net.transitions, net.incidence, net.initial.unwrap())
}

fn refusal(text: &str) -> String {
    parse(text, None).expect_err("the net is refused")
}

#[test]
fn dialects_give_the_same_net() {
    let standard = "<pnml xmlns='http://www.pnml.org/version-2009/grammar/pnml'><net id='n'><page id='g'>
        <place id='1'><name><text>p</text></name><initialMarking><text> 3 </text></initialMarking></place>
        <page id='h'><transition id='t'/><referencePlace id='r' ref='1'/>
        <arc id='a' source='r' target='t'><inscription><text>2</text></inscription></arc></page>
        </page><finalmarkings><marking><place idref='1'><text>1</text></place></marking></finalmarkings>
        </net></pnml>";
    let prefixed = "<!DOCTYPE pnml><x:pnml xmlns:x='urn:x'><x:net><x:transition id='t'/>
        <x:arc source='p' target='t'/><x:arc source='p' target='t'/>
        <x:place id='p'><x:initialMarking><x:text>3</x:text></x:initialMarking></x:place></x:net></x:pnml>";
    let pipe = document(
        "<place id='p'><initialMarking><value>Default,3,Red,0</value></initialMarking></place>
        <transition id='t'><toolspecific><place id='decoy'/></toolspecific></transition>
        <arc source='p' target='t'><inscription><value>Default,2</value></inscription></arc>
        <arc source='p' target='t'><type value='inhibitor'/></arc>",
    );
    let attributes = document(
        "<place id='0' name='p' initialMarking='3'/><transition id='t'/>
        <inputArc source='0' target='t' inscription='[0,inf)' weight='3'/><outputArc source='t' target='0'/>",
    );
    for text in [standard, prefixed, &pipe, &attributes] {
        assert_eq!(summary(text), r#"["p"] ["t"] [1, 1] [-2] [3]"#, "{text}");
    }
}

#[test]
fn comments_and_the_notes_of_tools_may_hold_anything() {
    let deep = "<br>".repeat(1000);
    for extra in [
        format!("<!-- {deep} -- <toolspecific> -->"),
        format!("<name><text><![CDATA[{deep}]]></text></name>"),
        format!("<toolspecific a='>'><net/><hlinscription/>{deep}&nbsp;<x:y/></toolspecific>"),
        "<toolspecific><toolspecific/><toolspecific></toolspecific><net/></toolspecific>".into(),
    ] {
        let text = document(&format!("{extra}<place id='p'/><transition id='t'/>"));
        assert_eq!(summary(&text), r#"["p"] ["t"] [1, 1] [0] [0]"#);
    }
}

#[test]
fn shared_names_are_told_apart() {
    let net = parse(&document("<place id='a' name='p'/><place id='b' name='p'/>"), None).unwrap();
    assert_eq!(net.places, ["p#a", "p#b"]);
}

#[test]
fn one_of_several_nets_is_chosen() {
    let text = "<pnml><net id='a'><place id='p'/></net><net id='b'><place id='q'/></net></pnml>";
    assert!(refusal(text).contains("choose one of a, b"));
    assert_eq!(parse(text, Some("b")).unwrap().places, ["q"]);
}

#[test]
fn coloured_nets_are_refused() {
    for text in [
        "<pnml><net id='n' type='http://www.pnml.org/version-2009/grammar/symmetricnet'/></pnml>",
        &document("<place id='p'><hlinitialMarking/></place>"),
        &document("<place id='p'><initialMarking><value>Red,1</value></initialMarking></place>"),
        "<workspaceElements><cpnet/></workspaceElements>",
    ] {
        assert!(refusal(text).contains("is a coloured net"), "{text}");
    }
}

#[test]
fn mistakes_are_named() {
    for (body, cause) in [
        ("\n<arc source='p' target='x'/>", "line 2: the arc's target `x` is not in the net"),
        ("<arc source='p' target='p'/>", "must join a place and a transition"),
        ("<arc source='p'/>", "<arc> has no `target`"),
        ("<arc source='p' target='t' weight='1.5'/>", "`1.5` is not a whole number"),
        ("<arc source='p' target='t'><arctype><text>reset</text></arctype></arc>", "a reset arc"),
        ("<place id='t'/>", "the id `t` is used twice"),
        ("<referencePlace id='r' ref='r'/><arc source='r' target='t'/>", "in a circle"),
        (&"<place/>".repeat(100), "limit on cells"),
        ("<page>", "not well-formed"),
        (&"<page>".repeat(100_000), "limit of 200 levels"),
    ] {
        let message = refusal(&document(&format!("<place id='p'/><transition id='t'/>{body}")));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_with_its_place() {
    let text = include_str!("../../../examples/readers-writers.pnml");
    for cut in (0..text.len() - 7).step_by(3) {
        if let Err(message) = parse(&format!("{}{}", &text[..cut], &text[cut + 7..]), None) {
            assert!(message.contains("line ") || message.contains("XML"), "{message}");
        }
    }
}

#[test]
fn fuzz_nets() {
    let seeds = [
        "<page id='g'><place id='p'><name><text>P</text></name>
        <initialMarking><text>3</text></initialMarking></place><transition id='t'/>
        <referencePlace id='r' ref='p'/><referencePlace id='s' ref='r'/>
        <arc source='s' target='t'><inscription><text>2</text></inscription></arc></page>",
        "<place id='p'><initialMarking><value>Default,3,Red,0</value></initialMarking></place>
        <transition id='t'/><arc source='t' target='p' weight='2'><type value='normal'/></arc>",
    ];
    let words = ["p", "r", "s", "t", "<page>", "</page>", "<net/>", "&amp;", "&#0;", "inhibitor"];
    crate::fuzz::fuzz("pnml", &seeds.map(document), &words, |text| drop(parse(text, None)));
}
