//! Numbers and rows as Markdown.

use crate::results::{Figure, Mean};

/// Three significant digits.
pub fn number(figure: Figure) -> String {
    match figure {
        Ok(value) if value >= 100.0 => format!("{value:.0}"),
        Ok(value) if value >= 10.0 => format!("{value:.1}"),
        Ok(value) => format!("{value:.2}"),
        Err(reason) => reason.to_owned(),
    }
}

/// A mean that lacks some programs says how many it has.
pub fn mean(figures: impl IntoIterator<Item = Figure>) -> String {
    let Mean {
        value,
        counted,
        total,
    } = figures.into_iter().collect();
    match counted == total || counted == 0 {
        true => number(value),
        false => format!("{} ({counted} of {total})", number(value)),
    }
}

pub struct Table(String);

impl Table {
    pub fn new<T: ToString>(first: &str, columns: impl IntoIterator<Item = T>) -> Self {
        let columns: Vec<String> = columns.into_iter().map(|name| name.to_string()).collect();
        let rule = format!("|---|{}\n", "--:|".repeat(columns.len()));
        let mut table = Self("\n".to_owned());
        table.row(first, columns);
        table.0 += &rule;
        table
    }

    pub fn row(&mut self, name: impl ToString, cells: impl IntoIterator<Item = String>) {
        let cells: Vec<String> = std::iter::once(name.to_string()).chain(cells).collect();
        self.0 += &format!("| {} |\n", cells.join(" | "));
    }

    pub fn text(self) -> String {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_is_geometric_and_admits_what_it_lacks() {
        assert_eq!(mean([Ok(2.0), Ok(8.0)]), "4.00");
        assert_eq!(mean([Ok(2.0), Err("time cap"), Ok(8.0)]), "4.00 (2 of 3)");
        assert_eq!(mean([Err("time cap")]), "no figure");
    }
}
