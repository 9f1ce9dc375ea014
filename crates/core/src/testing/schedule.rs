//! Runs a program under a random schedule.

use std::collections::VecDeque;

use super::{Block, Event, Rng, Statement, Trace};

/// An event, with the code of the task that it makes.
type Step = (Event, Script);

#[derive(Default)]
struct Script(VecDeque<Step>);

#[derive(Default)]
struct Runner {
    script: Script,
    /// The scope that joins it, then its own open ones.
    scopes: Vec<usize>,
    joined_by: Option<usize>,
    group: Option<usize>,
    children: Vec<usize>,
    locks: Vec<(usize, bool)>,
}

/// None if the schedule deadlocks.
pub fn schedule(random: &mut Rng, program: &Block) -> Option<Trace> {
    let mut tasks = vec![Runner {
        script: script([program], false),
        ..Runner::default()
    }];
    let mut trace = Trace::new();
    let stickiness = random.u8(..10);
    let mut current = 0;
    loop {
        let ready: Vec<usize> = (0..tasks.len())
            .filter(|&task| is_ready(&tasks, task))
            .collect();
        if ready.is_empty() {
            return tasks
                .iter()
                .all(|task| task.script.0.is_empty())
                .then_some(trace);
        }
        if !ready.contains(&current) || random.u8(..10) > stickiness {
            current = ready[random.usize(..ready.len())];
        }
        let event = step(&mut tasks, current, trace.len());
        trace.push((current, event));
    }
}

fn is_ready(tasks: &[Runner], task: usize) -> bool {
    let runner = &tasks[task];
    let mut running = tasks.iter().filter(|other| !other.script.0.is_empty());
    match runner.script.0.front().map(|step| step.0) {
        None => false,
        Some(Event::EndScope | Event::Barrier) => {
            !running.any(|other| other.joined_by == runner.scopes.last().copied())
        }
        Some(Event::TaskWait) => runner
            .children
            .iter()
            .all(|&child| tasks[child].script.0.is_empty()),
        Some(Event::Wait { group }) => !running.any(|other| other.group == Some(group)),
        Some(Event::Lock { lock, shared }) => !running
            .flat_map(|other| &other.locks)
            .any(|held| held.0 == lock && !(shared && held.1)),
        Some(_) => true,
    }
}

fn step(tasks: &mut Vec<Runner>, task: usize, position: usize) -> Event {
    let number = tasks.len();
    let runner = &mut tasks[task];
    let (mut event, script) = runner
        .script
        .0
        .pop_front()
        .expect("a ready task has a step");
    let joined_by = runner.scopes.last().copied().or(runner.joined_by);
    match &mut event {
        Event::Spawn { child } => {
            *child = number;
            runner.children.push(number);
            tasks.push(Runner {
                script,
                joined_by,
                ..Runner::default()
            });
        }
        Event::Fork { child } => {
            *child = number;
            tasks.push(Runner {
                script,
                joined_by,
                ..Runner::default()
            });
        }
        Event::Run { group, child } => {
            *child = number;
            tasks.push(Runner {
                script,
                group: Some(*group),
                ..Runner::default()
            });
        }
        Event::BeginScope => runner.scopes.push(position),
        Event::EndScope => drop(runner.scopes.pop()),
        Event::Iterate => runner.children.clear(),
        Event::Lock { lock, shared } => runner.locks.push((*lock, *shared)),
        Event::Unlock { .. } => drop(runner.locks.pop()),
        _ => {}
    }
    event
}

fn script<'a>(blocks: impl IntoIterator<Item = &'a Block>, iterates: bool) -> Script {
    let mut script = Script::default();
    for block in blocks {
        if iterates {
            script.push(Event::Iterate);
        }
        script.extend(block);
    }
    script.push(Event::End);
    script
}

impl Script {
    fn push(&mut self, event: Event) {
        self.0.push_back((event, Script::default()));
    }

    fn enclose(&mut self, begin: Event, end: Event, fill: impl FnOnce(&mut Self)) {
        self.push(begin);
        fill(self);
        self.push(end);
    }

    fn extend(&mut self, block: &Block) {
        const FORK: Event = Event::Fork { child: 0 };
        for statement in block {
            match *statement {
                Statement::Access(access) => self.push(Event::Access(access)),
                Statement::TaskWait => self.push(Event::TaskWait),
                Statement::Wait { group } => self.push(Event::Wait { group }),
                Statement::Release(flag) => self.push(Event::Release(flag)),
                Statement::Acquire(flag) => self.push(Event::Acquire(flag)),
                Statement::Async(ref body) => self
                    .0
                    .push_back((Event::Spawn { child: 0 }, script([body], false))),
                Statement::Run { group, ref body } => self
                    .0
                    .push_back((Event::Run { group, child: 0 }, script([body], false))),
                Statement::Finish(ref body) => {
                    self.enclose(Event::BeginScope, Event::EndScope, |this| this.extend(body))
                }
                Statement::Locked {
                    lock,
                    shared,
                    ref body,
                } => {
                    self.enclose(
                        Event::Lock { lock, shared },
                        Event::Unlock { lock },
                        |this| this.extend(body),
                    );
                }
                Statement::Loop(ref chunks) => {
                    self.enclose(Event::BeginScope, Event::EndScope, |this| {
                        this.0
                            .extend(chunks.iter().map(|chunk| (FORK, script(chunk, true))));
                    })
                }
                Statement::Team(ref phases) => {
                    self.enclose(Event::BeginScope, Event::EndScope, |this| {
                        for (index, members) in phases.iter().enumerate() {
                            if index > 0 {
                                this.push(Event::Barrier);
                            }
                            this.0.extend(
                                members.iter().map(|member| (FORK, script([member], false))),
                            );
                        }
                    })
                }
            }
        }
    }
}
