//! The screen. Whatever matters is said in words; colour only repeats it.

mod footer;
mod lists;
mod status;
mod trace;

use std::time::Duration;

use ratatui::{
    Frame,
    layout::{Constraint, Layout, Rect},
    style::{Style, Stylize},
    text::{Line, Span},
    widgets::{Block, Borders, Paragraph, Wrap},
};

use super::app::{App, Pane};

const ALARM: Style = Style::new().red().bold().reversed();
const GOOD: Style = Style::new().green();
/// Below this, a value could be seen without the words that say whether it is valid.
const SMALLEST: (u16, u16) = (40, 10);
/// Below this there is room for one pane only.
const SMALLEST_WITH_ALL_PANES: (u16, u16) = (64, 18);
const PLOT_ROWS: usize = 3;

pub(super) fn draw(frame: &mut Frame<'_>, app: &mut App) {
    let area = frame.area();
    let fits = |(width, height)| area.width >= width && area.height >= height;
    if !fits(SMALLEST) {
        let text = format!("Too small: enlarge to {}x{}, or q to quit", SMALLEST.0, SMALLEST.1);
        return frame.render_widget(Paragraph::new(text).wrap(Wrap { trim: true }), area);
    }
    let [header, body, counters, footer] = Layout::vertical([
        Constraint::Length(2),
        Constraint::Fill(1),
        Constraint::Length(1),
        Constraint::Length(footer::HEIGHT),
    ])
    .areas(area);
    status::header(frame, header, app);
    if app.zoomed || !fits(SMALLEST_WITH_ALL_PANES) {
        pane(frame, body, app, app.focus);
    } else {
        all_panes(frame, body, app);
    }
    status::counters(frame, counters, app);
    footer::draw(frame, footer, app);
}

fn all_panes(frame: &mut Frame<'_>, area: Rect, app: &mut App) {
    let height = |rows: usize, most: u16| {
        Constraint::Length(u16::try_from(rows + 1).unwrap_or(u16::MAX).min(most))
    };
    let signal_rows = app.rows(Pane::ToPlc).max(app.rows(Pane::FromPlc)).max(1);
    let parameter_rows = app.rows(Pane::Parameters).max(PLOT_ROWS);
    let [signals, middle, trace] = Layout::vertical([
        height(signal_rows, area.height / 5 * 2 + 1),
        height(parameter_rows, (area.height / 4).max(4)),
        Constraint::Fill(1),
    ])
    .areas(area);
    let halves = Layout::horizontal([Constraint::Fill(1); 2]).spacing(2);
    let ([to_plc, from_plc], [parameters, plot]) = (halves.areas(signals), halves.areas(middle));
    for (which, area) in Pane::ALL.into_iter().zip([to_plc, from_plc, parameters, trace]) {
        pane(frame, area, app, which);
    }
    status::plot(frame, plot, app);
}

fn pane(frame: &mut Frame<'_>, area: Rect, app: &mut App, pane: Pane) {
    if pane == app.focus {
        app.page = usize::from(area.height.saturating_sub(1));
    }
    match pane {
        Pane::Trace => trace::draw(frame, area, app),
        list => lists::draw(frame, area, app, list),
    }
}

/// Draws a pane's title on a rule, and returns the area below it.
fn titled(frame: &mut Frame<'_>, area: Rect, name: &str, state: Span<'_>, focused: bool) -> Rect {
    let name = if focused { format!("[{name}]").bold().cyan() } else { format!(" {name} ").bold() };
    let gap = if state.content.is_empty() { "" } else { " " };
    let title = Line::from(vec!["─".into(), name, gap.into(), state, gap.into()]);
    let block = Block::new().borders(Borders::TOP).title(title);
    let inner = block.inner(area);
    frame.render_widget(block, area);
    inner
}

fn columns(text: &str) -> usize {
    Span::raw(text).width()
}

/// The text, cut to at most `width` columns with a mark that says so.
fn cut(text: &str, width: usize) -> String {
    if columns(text) <= width {
        return text.to_owned();
    }
    let mut used = 1;
    let kept = text.chars().take_while(|c| {
        used += columns(c.encode_utf8(&mut [0; 4]));
        used <= width
    });
    kept.chain((width > 0).then_some('…')).collect()
}

fn millis(time: Duration) -> String {
    format!("{:.2}", time.as_secs_f64() * 1e3)
}
