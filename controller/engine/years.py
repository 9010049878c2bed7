"""The run loop: year by year, each task in turn, or side by side where none needs another."""

import time

from controller.engine.intent import Intent
from controller.engine.order import waiting_for
from controller.engine.past import show_step
from controller.engine.redo import (
    other_settings_warning,
    require_sources,
    set_aside,
    setting_aside,
    warn_if_before_branch,
)
from controller.engine.session import Session
from controller.engine.steps import run_step
from controller.engine.stop import watch_for_stop
from controller.engine.thinning import thin_out, warn_of_space
from controller.plan.steps import Task


def run_years(session: Session, intent: Intent) -> None:
    """Ends early after the intent's `last_year`, or after the year in which `controller stop` asks for it."""
    must_stop, jobs, last_year = watch_for_stop(session.folder, intent.for_ensemble), intent.jobs, intent.last_year
    thin_out(session)
    warn_of_space(session)
    next_look = 0.0
    for tasks in session.coupling.plan.years():
        year = tasks[0].steps[0].year
        if last_year is not None and year > last_year:
            return
        if year > session.year_under_way and must_stop():
            return
        if jobs > 1 and len(tasks) > 1 and not all(_is_done(session, task) for task in tasks):
            _side_by_side(session, tasks, jobs)
        else:
            for task in tasks:
                _run_task(session, task)
        if session.year_under_way == year:
            thin_out(session, tasks)
            if time.monotonic() > next_look:
                warn_of_space(session)
                next_look = time.monotonic() + 1


def _is_done(session: Session, task: Task) -> bool:
    history = session.history
    return all((done := history.accepted.get(step.key)) and not history.is_outdated(done) for step in task.steps)


def _run_task(session: Session, task: Task) -> None:
    history = session.history
    done = [history.accepted[step.key] for step in task.steps if step.key in history.accepted]
    if _is_done(session, task):
        # A step that was redone has cleared the later years' files away, and the models of such a run expect them.
        for step in done if history.keeps_past and session.year_under_way >= 0 else ():
            show_step(session, step, all_dated=True)
        return
    session.stop_if_asked()
    session.year_under_way = task.steps[0].year
    require_sources(session, history, task.steps, Intent(scheduler=session.scheduler))
    if done:
        session.note(
            f"{done[0].year} {', '.join(step.model for step in done)}: what it was made from has changed; redoing it."
        )
        for step in done:
            if (warning := other_settings_warning(session, history, step)) and session.is_news("redone", step.model):
                session.warn(warning)
        set_aside(session, setting_aside(task))
    else:
        warn_if_before_branch(session, task)
    if task.loop:
        from controller.engine.loops.rounds import run_loop

        run_loop(session, task, task.loop)
    else:
        run_step(session, task.steps[0])


def _side_by_side(session: Session, tasks: list[Task], jobs: int) -> None:
    """After a failure nothing new starts, but what runs may finish: a launch is never thrown away."""
    from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

    waiting = waiting_for(session, tasks)
    running: dict[Future[None], int] = {}
    finished: set[int] = set()
    errors: dict[int, BaseException] = {}
    with ThreadPoolExecutor(jobs) as pool:
        while running or (waiting and not errors):
            ready = [] if errors else [n for n, needs in waiting.items() if needs <= finished]
            for n in ready[: jobs - len(running)]:
                del waiting[n]
                running[pool.submit(_run_task, session, tasks[n])] = n
            # The timeout lets signal handlers run on systems where a signal does not end the wait.
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                n = running.pop(future)
                finished.add(n)
                if error := future.exception():
                    errors[n] = error
    if errors:
        raise errors[min(errors)]
