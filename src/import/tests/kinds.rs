//! A small file for each habit of real drawings.

use super::*;

#[test]
fn each_kind_has_its_area_and_its_warning() {
    for (name, area, words) in [
        ("path_overshoots_its_start.svg", 3600.0, ""),
        ("spike_out_and_back.svg", 3600.0, ""),
        ("touch_at_a_corner.svg", 3200.0, ""),
        ("white_notch.svg", 3200.0, ""),
        ("overlapping_shapes.svg", 2000.0, ""),
        ("fill_with_inset_border.svg", 3600.0, ""),
        ("grey_page_background.svg", 1800.0, ""),
        ("text_label.svg", 1800.0, "line 2: the <text> `fin, rev. 2` is left out"),
        ("frame_swallows_shape.svg", 9801.0, "line 2: the <rect> has no colour inside"),
        ("scrap_off_the_page.svg", 4300.0, "line 2: the <rect> reaches off the page"),
        ("pattern_fill.svg", 10_000.0, "line 3: the <rect> has a pattern fill"),
        ("footer_with_a_date.dat", 0.1, ""),
        ("footer_with_a_number.dat", 0.1, ""),
        ("airfoil_with_camber_and_chord.csv", 1000.0, ""),
        ("blank_row_between_loops.csv", 40.0, "may be two loops"),
        ("construction_line.dxf", 2400.0, "from (30, -5) to (30, 45) on layer `CONSTRUCTION`"),
        ("bend_line.dxf", 2400.0, "on layer `BEND`"),
        ("sheet_frame.dxf", 59_970.0, "layers are `BORDER`, `PART`"),
    ] {
        assert_reading(&read_drawing(&fixture("kinds").join(name), REQUEST).unwrap(), area, words);
    }
    let part = read_drawing(&fixture("kinds/sheet_frame.dxf"), Request { only: &["PART".to_owned()], ..REQUEST });
    assert_reading(&part.unwrap(), 2400.0, "");
}
