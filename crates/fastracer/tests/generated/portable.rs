//! Edits a random program so that any scheduler can run it, and all give it one verdict.

use fastracer_core::testing::{Access, Block, Statement};

pub fn make_portable(program: &mut Block, has_shared_locks: bool) {
    visit(program, &mut |statement| match statement {
        Statement::Locked { shared, body, .. } => {
            *shared &= has_shared_locks;
            // A wait under a lock could deadlock a real scheduler.
            body.retain(|it| matches!(it, Statement::Access(_) | Statement::Locked { .. }));
        }
        Statement::Loop(grid) | Statement::Team(grid) => {
            for body in grid.iter_mut().flatten() {
                drop_idle_waits(body, &mut false);
            }
        }
        _ => {}
    });
    // An added write can make a hand-off of another read.
    let mut written = Vec::new();
    loop {
        let known = written.len();
        forestall_hand_offs(program, &[], &mut written);
        if written.len() == known {
            break;
        }
    }
}

/// Visits every statement, and then those that it holds.
pub fn visit(block: &mut Block, work: &mut impl FnMut(&mut Statement)) {
    for statement in block {
        work(statement);
        bodies(statement).for_each(|body| visit(body, work));
    }
}

fn bodies(statement: &mut Statement) -> Box<dyn Iterator<Item = &mut Block> + '_> {
    match statement {
        Statement::Async(body) | Statement::Finish(body) | Statement::Locked { body, .. } => {
            Box::new(std::iter::once(body))
        }
        Statement::Loop(grid) | Statement::Team(grid) => Box::new(grid.iter_mut().flatten()),
        _ => Box::new(std::iter::empty()),
    }
}

/// Before an iteration's first task, a `taskwait` can only be for its thread's earlier iterations.
fn drop_idle_waits(block: &mut Block, has_spawned: &mut bool) {
    block.retain_mut(|statement| {
        match statement {
            Statement::Async(_) => *has_spawned = true,
            Statement::Finish(body) => drop_idle_waits(body, has_spawned),
            _ => {}
        }
        *has_spawned || !matches!(statement, Statement::TaskWait)
    });
}

/// A section that reads what another of its lock wrote follows that one, if that came first. So such
/// a read becomes an update, which hands nothing over. All other reads under locks stay.
///
/// `written` gathers the writes under each lock.
fn forestall_hand_offs(block: &mut Block, held: &[usize], written: &mut Vec<(usize, Access)>) {
    let mut index = 0;
    while let Some(statement) = block.get_mut(index) {
        index += 1;
        let Statement::Access(access) = *statement else {
            let mut held = held.to_vec();
            if let Statement::Locked { lock, .. } = statement {
                held.push(*lock);
            }
            bodies(statement).for_each(|body| forestall_hand_offs(body, &held, written));
            continue;
        };
        let write = Access {
            write: true,
            ..access
        };
        let may_hand_over = written.iter().any(|(lock, other)| {
            held.contains(lock)
                && other.location == access.location
                && other.bytes & access.bytes != 0
        });
        if !access.write {
            if !may_hand_over {
                continue;
            }
            if !matches!(block.get(index), Some(Statement::Access(next)) if *next == write) {
                block.insert(index, Statement::Access(write));
            }
        }
        for &lock in held {
            if !written.contains(&(lock, write)) {
                written.push((lock, write));
            }
        }
    }
}
