//! The solid of an SVG drawing is what it paints.

use std::f64::consts::PI;

use super::Format::Svg;
use super::svg::drawing;
use super::*;

fn path(points: &[DVec2], style: &str) -> String {
    let points: Vec<_> = points.iter().map(|point| format!("{} {}", point.x, -point.y)).collect();
    format!(r#"<path d="M{}z" {style}/>"#, points.join(" L"))
}

fn winding(points: &[DVec2], point: DVec2) -> i32 {
    let passing = geometry::edges(points).filter(|&edge| geometry::passes_right(edge, point));
    passing.map(|[from, to]| if to.y > from.y { 1 } else { -1 }).sum()
}

/// A small lattice is full of shared edges, touching corners and spikes, and turning it blurs them all.
#[test]
fn random_stacks_of_tangles_are_solid_where_they_are_painted() {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..1500 {
        let turn = if random.bool() { DVec2::X } else { 0.7 * DVec2::from_angle(random.f64()) };
        let figure = |_| {
            let corners =
                (0..random.usize(3..8)).map(|_| turn.rotate(DVec2::new(random.u8(..5).into(), random.u8(..5).into())));
            (corners.collect::<Vec<_>>(), random.u8(..3) == 0, random.bool())
        };
        let mut figures: Vec<_> = (0..6).map(figure).collect();
        figures.truncate(random.usize(..6));
        figures.push(([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)].map(|at| turn.rotate(at.into())).into(), false, false));
        let element = |(points, is_white, even_odd): &(Vec<DVec2>, bool, bool)| {
            let (fill, rule) =
                (["red", "white"][usize::from(*is_white)], ["nonzero", "evenodd"][usize::from(*even_odd)]);
            path(points, &format!(r#"fill="{fill}" fill-rule="{rule}""#))
        };
        let text = drawing(&figures.iter().map(element).collect::<String>());
        let solid = Outline::from_loops(loops(&text, Svg)).unwrap();
        for _ in 0..100 {
            let point = turn.rotate(4.0 * DVec2::new(random.f64(), random.f64()));
            let covers = |(points, _, even_odd): &&(Vec<DVec2>, bool, bool)| match winding(points, point) {
                turns if *even_odd => turns % 2 != 0,
                turns => turns != 0,
            };
            let is_painted = figures.iter().rfind(covers).is_some_and(|(_, is_white, _)| !is_white);
            assert!(solid.contains(point) == is_painted || solid.depth(point).abs() < 1e-6, "{point} in {text}");
        }
    }
}

#[test]
fn shapes_that_abut_leave_no_crack_and_no_sliver() {
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..200 {
        let turn = DVec2::from_angle(7.0 * random.f64());
        let block = |left: f64, bottom: f64, style| {
            let corners = [(0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0)];
            path(&corners.map(|at| turn.rotate(DVec2::from(at) + DVec2::new(left, bottom))), style)
        };
        let shift = 0.1 + random.f64();
        for (second, perimeter) in
            [(block(2.0, shift, ""), 12.0 + 2.0 * shift), (block(0.0, shift, r#"fill="white""#), 4.0 + 2.0 * shift)]
        {
            let loops = loops(&drawing(&(block(0.0, 0.0, "") + &second)), Svg);
            let length: f64 = geometry::edges(&loops[0]).map(|[from, to]| from.distance(to)).sum();
            assert!(loops.len() == 1 && (length - perimeter).abs() < 1e-9, "{loops:?}");
        }
    }
}

#[test]
fn corners_that_touch_let_no_gas_through() {
    let ring =
        [(1, 0), (2, 1), (1, 2), (0, 1)].map(|(x, y)| format!(r#"<rect x="{x}" y="{y}" width="1" height="1"/>"#));
    let solid = Outline::from_loops(loops(&drawing(&ring.concat()), Svg)).unwrap();
    assert!(solid.loops.len() == 2 && solid.depth(DVec2::new(1.0, -1.0)) > 0.0);
    assert!((solid.moments().area - 4.0).abs() < 1e-12);
}

#[test]
fn a_crossing_of_upright_edges_keeps_their_digits() {
    let loops = loops(&drawing(r#"<path d="M.1 .3H.7V.6H.1z"/><path d="M.2 .1H.4V.9H.2z"/>"#), Svg);
    assert!(geometry::edges(&loops[0]).all(|[from, to]| from.x == to.x || from.y == to.y), "{loops:?}");
}

#[test]
fn colours_strokes_clips_and_masks_count_as_they_look() {
    let plate = r#"<rect width="20" height="20"/>"#;
    let page = |fill: &str| format!(r#"<rect x="-5" y="-5" width="60" height="40" fill="{fill}"/>"#);
    let on_plate = |style: &str| format!(r#"{plate}<rect x="5" y="5" width="10" height="10" {style}/>"#);
    let across = |style: &str| format!(r#"{plate}<rect x="15" y="5" width="10" height="10" {style}/>"#);
    let fading = |colour: &str| {
        format!(
            r#"<radialGradient id="g"><stop stop-color="{colour}"/><stop stop-color="{colour}" stop-opacity="0"/></radialGradient>"#
        )
    };
    let outline = r#"fill="none" stroke="black""#;
    for (body, area, words) in [
        (on_plate(r##"fill="#FAF8F4""##), 300.0, ""),
        (on_plate(r##"fill="#D9D9D9""##), 400.0, ""),
        (on_plate(r#"fill="white" opacity=".5""#), 400.0, ""),
        (on_plate(r#"color="white" fill="currentColor""#), 300.0, ""),
        (fading("white") + &on_plate(r#"fill="url(#g)""#), 400.0, ""),
        (fading("black") + r#"<circle cx="10" cy="20" r="12" fill="url(#g)"/>"# + plate, 400.0, "as a shadow"),
        (across(r#"fill-opacity=".01""#), 400.0, ""),
        (across(r#"fill="white" stroke="black""#), 350.0, ""),
        (across(outline), 400.0, "lies among other shapes"),
        (across(r#"fill="red""#) + &format!(r#"<circle cx="5" cy="5" r="2" {outline}/>"#), 450.0, "lies among"),
        (across("") + &format!(r#"<circle cx="5" cy="5" r="2" {outline}/>"#), 450.0 - 4.0 * PI, "read as a hole"),
        (on_plate(outline), 300.0, "read as a hole"),
        (
            on_plate(r#"fill="white""#) + &format!(r#"<rect x="5.5" y="5.5" width="9" height="9" {outline}/>"#),
            300.0,
            "",
        ),
        (format!(r#"{plate}<rect x="-.5" y="-.5" width="21" height="21" {outline}/>"#), 400.0, ""),
        (format!(r#"{plate}<path d="M0 0H20" {outline}/>"#), 400.0, ""),
        (format!(r#"{plate}<path d="M10 -2V22" {outline}/>"#), 400.0, "from (10, -2) to (10, 22)"),
        (format!(r#"<g {outline}>{}<path d="M10 -2V22"/></g>"#, across("")), 450.0, "is united"),
        (page("lightblue") + &on_plate(r#"fill="lightblue""#), 300.0, "taken for a background"),
        (page("silver") + r#"<rect width="10" height="10" fill="white"/>"#, 2300.0, ""),
        (page("navy") + plate, 2400.0, "covers the page"),
        (format!(r##"{plate}<circle cx="40" cy="9" r="3" fill="#F5F5F5"/>"##), 400.0, "nearly white"),
        (format!(r#"<clipPath id="c"><circle r="4"/></clipPath><g clip-path="url(#c)">{plate}</g>"#), 4.0 * PI, ""),
        (
            r#"<clipPath id="c" clipPathUnits="objectBoundingBox"><rect width=".5" height="2"/></clipPath>
               <rect x="9" width="20" height="20" clip-path="url(#c)"/>"#
                .into(),
            200.0,
            "",
        ),
        (
            format!(r#"<mask id="m">{}<circle r="4"/></mask><g mask="url(#m)">{plate}</g>"#, page("white")),
            400.0 - 4.0 * PI,
            "",
        ),
    ] {
        println!("{body}");
        assert_reading(&accepted(&drawing(&body), Svg), area, words);
    }
}

#[test]
fn only_chooses_by_id_or_label() {
    let text = drawing(
        r#"<g xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" id="layer1" inkscape:label="Fin"
              transform="scale(2)"><rect id="a" width="1" height="1"/><rect id="b" x="2" width="1" height="3"/></g>
           <path id="junk" d="M0 0 L1 x"/><text>note</text>"#,
    );
    for (only, area) in [(&["Fin"][..], 16.0), (&["layer1"], 16.0), (&["b"], 12.0), (&["a", "b"], 16.0)] {
        assert_reading(&choose(&text, Svg, only).unwrap(), area, "");
    }
    assert!(choose(&text, Svg, &["fin"]).unwrap_err().message.contains("choose from `Fin`, `junk`"));
}

#[test]
fn countless_crossings_are_refused_before_they_are_found() {
    let star: Vec<_> =
        (0..20_001).map(|step| DVec2::from_angle(2.0 * PI * f64::from(step) * 9000.0 / 20_001.0)).collect();
    assert_refused(&drawing(&path(&star, "")), Svg, &["line 2", "limit of 1000000"]);
}
