//! rayon-core: each closure becomes a logical task, and the scheduler runs in library mode.

use super::{Change, Edit, HOOKS, LIBRARY_MODE, Package};

pub const PACKAGE: Package = Package {
    name: "rayon-core",
    since: [1, 10],
    edits,
    is_essential: true,
};

const POOL: &str = "fastracer_support::pool";

fn edits() -> Vec<Edit> {
    [
        fork_join(),
        scopes(),
        detached(),
        scheduler(),
        thread_index(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn fork_join() -> Vec<Edit> {
    let scope = |construct| {
        format!("let __scope = &fastracer_support::task::Scope::begin({POOL}::{construct});")
    };
    let hold = "let __hold = fastracer_support::task::ThreadHold::of_current();";
    let sides = format!(
        "{hold} let __steal = &{POOL}::Steal::if_forced(); \
         let oper_a = move |context: FnContext| {{ \
         let result = __scope.run(None, move || {{ __hold.take(); oper_a(context) }}); \
         if let Some(steal) = __steal {{ steal.begin() }} result }}; \
         let oper_b = move |context: FnContext| __scope.run(None, move || oper_b(context));"
    );
    let join = scope("JOIN") + &sides;
    // A thread takes injected jobs only when it finds no other, so this one goes to another thread.
    let give_away = Change::Replace(
        "job_b_ref.id(); worker_thread.push(job_b_ref)",
        "job_b_ref.id(); if __steal.is_some() { worker_thread.registry().inject(job_b_ref) } \
         else { worker_thread.push(job_b_ref) }"
            .into(),
    );
    let install = scope("INSTALL")
        + hold
        + &format!(
            "let __pool = {POOL}::Name::of(|| &*self.registry); \
             let op = move || __scope.run(None, move || {{ __hold.take(); __pool.enter(); op() }});"
        );
    let broadcast = scope("BROADCAST")
        + "let op = |context: BroadcastContext<'_>| __scope.run(None, || op(context));";
    vec![
        Edit::unchecked("join/mod.rs", "fn join_context", &join),
        Edit::new("join/mod.rs", "fn join_context", give_away).optional(),
        Edit::unchecked("thread_pool/mod.rs", "fn install", &install),
        Edit::unchecked("broadcast/mod.rs", "fn broadcast_in", &broadcast),
    ]
}

fn scopes() -> Vec<Edit> {
    const FILE: &str = "scope/mod.rs";
    let mut edits = Vec::new();
    for (kind, suffix) in [("Scope<'scope>", ""), ("ScopeFifo<'scope>", "_fifo")] {
        let region = format!(
            "let __region = &{POOL}::Region::begin(); \
             let op = move |scope: &{kind}| __region.run(scope, op);"
        );
        let spawn = format!(
            "let __task = {POOL}::Spawned::in_scope(self); \
             let body = move |scope: &{kind}| __task.run(move || body(scope));"
        );
        let broadcast = format!(
            "let __threads = fastracer_support::events::unchecked(|| self.base.registry.num_threads()); \
             let __copies = {POOL}::Copies::new(__threads, body, || {POOL}::Spawned::in_scope(self)); \
             let body = move |scope: &{kind}, context: BroadcastContext<'_>| \
                 __copies.run_one(|body| body(scope, context));"
        );
        let method = |name: &str| format!("impl<'scope> {kind} / fn {name}");
        edits.extend([
            Edit::unchecked(FILE, format!("fn scope{suffix}"), &region),
            Edit::unchecked(FILE, format!("fn do_in_place_scope{suffix}"), &region),
            Edit::unchecked(FILE, method(&format!("spawn{suffix}")), &spawn),
            Edit::unchecked(FILE, method("spawn_broadcast"), &broadcast),
        ]);
    }
    edits
}

fn detached() -> Vec<Edit> {
    let spawn = format!(
        "let __task = {POOL}::Spawned::detached(); let __pool = {POOL}::Name::of(|| &**registry); \
         let func = move || __task.run(move || {{ __pool.enter(); func() }});"
    );
    let broadcast = format!(
        "let __threads = fastracer_support::events::unchecked(|| registry.num_threads()); \
         let __copies = {POOL}::Copies::new(__threads, op, {POOL}::Spawned::detached); \
         let op = move |context: BroadcastContext<'_>| __copies.run_one(|op| op(context));"
    );
    let handler = format!(
        "let panic_handler = move |payload: Box<dyn Any + Send>| \
             {POOL}::handle_panic(|| panic_handler(payload));"
    );
    vec![
        Edit::unchecked("spawn/mod.rs", "fn spawn_in", &spawn),
        Edit::unchecked("spawn/mod.rs", "fn spawn_fifo_in", &spawn),
        Edit::unchecked("broadcast/mod.rs", "fn spawn_broadcast_in", &broadcast),
        Edit::begin(
            "lib.rs",
            "impl<S> ThreadPoolBuilder / fn panic_handler",
            handler,
        ),
        Edit::begin(
            "registry.rs",
            "ThreadSpawn for CustomSpawn / fn spawn",
            format!("{HOOKS}::register(); let __running = {HOOKS}::Running::begin();"),
        ),
        Edit::hook(
            "lib.rs",
            "impl<S> ThreadPoolBuilder / fn start_handler",
            "start_handler",
            "index",
        ),
        Edit::hook(
            "lib.rs",
            "impl<S> ThreadPoolBuilder / fn exit_handler",
            "exit_handler",
            "index",
        ),
        Edit::unchecked(
            "registry.rs",
            "impl ThreadBuilder / fn run",
            &format!("let __worker = {POOL}::Worker;"),
        ),
    ]
}

/// The other ways into the scheduler.
fn scheduler() -> Vec<Edit> {
    let required = [
        ("lib.rs", "fn build_global"),
        ("lib.rs", "fn current_num_threads"),
        ("registry.rs", "impl Registry / fn new"),
        ("registry.rs", "impl Registry / fn current"),
        ("thread_pool/mod.rs", "Drop for ThreadPool / fn drop"),
        ("thread_pool/mod.rs", "fn current_num_threads"),
        ("thread_pool/mod.rs", "fn current_thread_has_pending_tasks"),
        ("broadcast/mod.rs", "fn num_threads"),
    ];
    let yields = ["fn yield_now", "fn yield_local"];
    let yields = yields.map(|item| Edit::unchecked("thread_pool/mod.rs", item, "").optional());
    let required = required.map(|(file, item)| Edit::unchecked(file, item, ""));
    required.into_iter().chain(yields).collect()
}

fn thread_index() -> Vec<Edit> {
    let before = format!("{LIBRARY_MODE} let __index: Option<usize> = (||");
    let after = ")(); if __index.is_some() { __library.learn_thread() } __index".to_owned();
    vec![
        Edit::new(
            "thread_pool/mod.rs",
            "fn current_thread_index",
            Change::Wrap(before, after),
        ),
        Edit::begin(
            "broadcast/mod.rs",
            "fn index",
            LIBRARY_MODE.to_owned() + "__library.learn_thread();",
        ),
        Edit::new(
            "lib.rs",
            "fn get_num_threads",
            Change::Wrap(format!("{POOL}::size(self.num_threads, (||"), ")())".into()),
        ),
    ]
}
