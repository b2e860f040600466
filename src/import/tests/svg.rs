use std::f64::consts::PI;

use super::Format::Svg;
use super::*;

pub const NESTED_USES: &str = r##"<style>.off { display: none }</style>
<defs><symbol id="s" viewBox="0 0 10 10"><rect width="10" height="10"/></symbol></defs>
<g transform="translate(10 0) rotate(90)"><use href="#s" x="1" width="2" height="4"/></g>
<circle class="off" r="50"/><g visibility="hidden"><text>note</text><circle r="60"/></g>"##;

pub fn drawing(body: &str) -> String {
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="30mm" height="20mm" viewBox="-5 -5 60 40">{}</svg>"#,
        format_args!("\n{body}")
    )
}

fn read(body: &str) -> Loops {
    loops(&drawing(body), Svg)
}

#[test]
fn typed_coordinates_are_exact_with_y_upward() {
    let exact = points(&[(0.1, 0.0), (1000.000001, -0.2), (0.3, -0.7)]);
    assert_eq!(read(r#"<polygon points="0.1,0 1000.000001,0.2 .3 .7"/>"#), [exact]);
}

#[test]
fn shapes_and_curves_have_their_exact_areas() {
    for (body, area) in [
        (r#"<ellipse rx="3" ry="1" transform="skewX(40) scale(5)"/>"#, 75.0 * PI),
        (r#"<rect width="4" height="3" rx="1" ry="0.5"/>"#, 10.0 + 0.5 * PI),
        (r#"<path d="M0 0 Q1 2 2 0"/>"#, 4.0 / 3.0),
        (r#"<path d="M0 0 q1 2 2 0 t2 0 V-5 H0z"/>"#, 20.0),
        (r#"<path d="M0 0 c0 1 1 1 1 0 s1 -1 1 0 v-5 h-2z"/>"#, 10.0),
        (r#"<path d="M0 0 C0 1 1 1 1 0z"/>"#, 0.6),
        (r#"<path d="M0 0 a.1 .1 0 0 0 2 0z"/>"#, 0.5 * PI),
        (r#"<path d="M0 0 L0 2 A2 1 90 1 1 1 0z"/>"#, 1.5 * PI),
        (r#"<g fill="none" stroke="red"><path d="M0 0H2V2"/><line x2="2" y2="2"/></g>"#, 2.0),
    ] {
        assert_area(&read(body), area);
    }
}

#[test]
fn sectors_have_their_exact_areas() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..100 {
        let (radius, start, sweep) = (0.1 + random.f64(), 7.0 * random.f64(), 12.4 * random.f64() - 6.2);
        let [a, b] = [start, start + sweep].map(|angle| radius * DVec2::from_angle(angle));
        let (large, forward) = (u8::from(sweep.abs() > PI), u8::from(sweep > 0.0));
        let arc = format!("{} {} A{radius} {radius} 0 {large} {forward} {} {}", a.x, a.y, b.x, b.y);
        assert_area(&read(&format!(r#"<path d="M0 0 L{arc}z"/>"#)), 0.5 * radius * radius * sweep.abs());
    }
}

#[test]
fn holes_are_where_the_picture_shows_them() {
    let plate = r#"<rect width="4" height="4"/>"#;
    let inner = |style: &str| format!(r#"{plate}<rect x="1" y="1" width="2" height="2" {style}/>"#);
    for (body, area) in [
        (r#"<path d="M0 0H4V4H0z M1 1H3V3H1z"/>"#.into(), 16.0),
        (r#"<path d="M0 0H4V4H0z M1 1V3H3V1z"/>"#.into(), 12.0),
        (r#"<path style="fill-rule:evenodd" d="M0 0H4V4H0z m1 1H3V3H1z"/>"#.into(), 12.0),
        (r#"<path fill="none" stroke="red" d="M0 0H4V4H0z M1 1H3V3H1z"/>"#.into(), 12.0),
        (inner(r#"fill="red""#), 16.0),
        (inner(r##"fill="#FFF""##), 12.0),
        (inner(r#"fill="none" stroke="red""#), 12.0),
        (inner(r#"fill="none""#), 16.0),
        (format!(r#"<rect x="-5" y="-5" width="60" height="40" fill="white"/>{plate}"#), 16.0),
        (format!(r#"<rect width="100%" height="100%" fill="grey"/>{plate}"#), 16.0),
        (format!(r#"{plate}<path fill="none" stroke="red" d="M4 4V0H0V4z"/>"#), 16.0),
        (format!(r#"<g fill="none">{plate}</g>"#), 16.0),
        (format!(r#"<clipPath id="c">{plate}</clipPath><g clip-path="url(#c)">{plate}</g>"#), 16.0),
    ] {
        assert_area(&read(&body), area);
    }
}

#[test]
fn groups_and_symbols_place_their_content() {
    assert_bounds(&read(NESTED_USES), (7.0, -3.0), (9.0, -1.0));
}

#[test]
fn what_has_no_outline_is_refused_at_its_line() {
    let doubling = (0..40).map(|i| format!(r##"<g id="g{}"><use href="#g{i}"/><use href="#g{i}"/></g>"##, i + 1));
    for (body, expected) in [
        (r#"<use href="other.svg#a"/>"#, "not in this file"),
        (r##"<g id="a"><use href="#a"/></g>"##, "refers to itself"),
        (r#"<path d="M0 0 L1 x"/>"#, "broken path"),
        (r#"<circle r="1,5"/>"#, "`1,5`"),
        (r#"<path fill="none" stroke="red" d="M0 1H2V3"/>"#, "(0, 1) and (2, 3)"),
        (
            r#"<clipPath id="c" clip-path="url(#c)"><circle r="1"/></clipPath><circle r="2" clip-path="url(#c)"/>"#,
            "itself",
        ),
        (r#"<circle r="1"/><circle r="2" fill="white"/>"#, "nothing is solid once the <circle> at (2, 0)"),
        (&format!(r#"<g style="{}"/>"#, "a:b;".repeat(100_000)), "too much styling"),
        ("<g></a>", "XML is broken"),
        (&"<g>".repeat(100_000), "nested over"),
        (&format!(r#"<g id="g0"/>{}"#, doubling.collect::<String>()), "too many"),
    ] {
        assert_refused(&drawing(body), Svg, &["line 2", expected]);
    }
    assert_refused(&drawing(r#"<image href="a.png"/>"#), Svg, &["trace it"]);
    assert_refused(&drawing("<text>A</text>"), Svg, &["convert its text"]);
}
