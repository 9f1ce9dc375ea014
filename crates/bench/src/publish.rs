//! Writes tables and plots: as pages of their own, and into the marked places of the manual.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::experiment::Experiment;
use crate::results::Results;
use crate::{plot, tables};

const KEPT_DATA: &str = "benchmarks/results";
const END_MARK: &str = "<!-- end -->";

pub fn data_file(folder: &Path, experiment: Experiment) -> PathBuf {
    folder.join(format!("{experiment}.jsonl"))
}

pub fn keep(root: &Path, experiment: Experiment, results: &Results) -> Result<()> {
    fs_err::create_dir_all(root.join(KEPT_DATA))?;
    results.save(&data_file(&root.join(KEPT_DATA), experiment))
}

/// Draws the experiment's plots under `folder`, and returns the text that shows them and its tables.
fn section(folder: &Path, experiment: Experiment, results: &Results) -> Result<String> {
    let mut text = tables::render(experiment, results);
    for chart in tables::charts(experiment, results) {
        let file = format!("plots/{}.svg", chart.name);
        fs_err::create_dir_all(folder.join("plots"))?;
        fs_err::write(folder.join(&file), plot::draw(&chart)?)?;
        text += &format!("\n![{}]({file})\n", chart.title);
    }
    Ok(text)
}

pub fn write_page(folder: &Path, experiment: Experiment, results: &Results) -> Result<String> {
    let page = format!(
        "## {experiment}\n\n{}",
        section(folder, experiment, results)?
    );
    fs_err::write(folder.join(format!("{experiment}.md")), &page)?;
    Ok(page)
}

pub fn rewrite_docs(root: &Path) -> Result<()> {
    let docs = root.join("docs");
    for &experiment in Experiment::value_variants() {
        let data = data_file(&root.join(KEPT_DATA), experiment);
        let text = match data.exists() {
            true => section(&docs, experiment, &Results::load(&data)?)?,
            false => format!("Not measured. Run `fastracer-bench {experiment} --publish`.\n"),
        };
        let page = docs.join(tables::page_of(experiment));
        let mark = format!("<!-- fastracer-bench {experiment} -->");
        let rewritten = replace_marked(&fs_err::read_to_string(&page)?, &mark, &text)
            .with_context(|| format!("{} lacks `{mark}` or `{END_MARK}`", page.display()))?;
        fs_err::write(page, rewritten)?;
    }
    Ok(())
}

fn replace_marked(page: &str, mark: &str, text: &str) -> Option<String> {
    let (before, rest) = page.split_once(mark)?;
    let (_, after) = rest.split_once(END_MARK)?;
    Some(format!("{before}{mark}\n{text}\n{END_MARK}{after}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_marked_place_changes() {
        let page = "a <1> old <!-- end --> b <2> old <!-- end --> c";
        let expected = "a <1>\nnew\n<!-- end --> b <2> old <!-- end --> c";
        assert_eq!(replace_marked(page, "<1>", "new").unwrap(), expected);
        assert_eq!(replace_marked(page, "<3>", "new"), None);
    }
}
