use crate::words::*;

fn once(flag: usize, body: impl Into<Block>) -> Statement {
    let body = body.into();
    Statement::Once { flag, body }
}

#[test]
fn whoever_passes_follows_the_initialiser_and_what_it_joined() {
    let passer = || task([once(0, []), SECOND]);
    assert_no_race([task([once(0, [FIRST])]), passer()], &[Clean]);
    let in_child = Statement::Finish(vec![task([FIRST])]);
    assert_no_race([task([once(0, [in_child])]), passer()], &[Clean]);
    assert_no_race([task([once(0, [once(1, [FIRST])])]), passer()], &[Clean]);
}

#[test]
fn and_the_initialisers_that_it_passed() {
    let (inner, outer) = (task([once(1, [FIRST])]), || once(0, [once(1, [])]));
    assert_no_race([inner, task([outer()]), task([outer(), SECOND])], &[Clean]);
}

#[test]
fn an_initialiser_hides_no_race_with_what_came_before_it() {
    let passer = || task([once(0, []), SECOND]);
    assert_race([task([FIRST, once(0, [])]), passer()], &[Possible, Proven]);
    let earlier = task([once(1, [FIRST]), once(0, [])]);
    assert_race([earlier, passer()], &[Possible, Proven]);
    let outer = task([once(1, [FIRST, once(0, [])])]);
    assert_race([outer, passer()], &[Possible, Proven]);
}

#[test]
fn nor_with_what_comes_after_it() {
    let passer = task([once(0, []), SECOND]);
    assert_race([task([once(0, []), FIRST]), passer], &[Proven]);
}
