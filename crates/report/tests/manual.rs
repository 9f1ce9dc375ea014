//! The manual says what the table of options says.

use fastracer_report::options::TABLE;

#[test]
fn the_manual_has_a_row_for_each_option() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/options.md");
    let page = std::fs::read_to_string(path).unwrap();
    for option in TABLE {
        let default = match option.default {
            "" => String::new(),
            value => format!("`{value}` "),
        };
        let row = format!("| `{}` | {default}| {} |", option.name, option.help);
        assert!(page.contains(&row), "docs/options.md lacks: {row}");
    }
}
