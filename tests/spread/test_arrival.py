"""Whatever goes to an executor arrives as it left, or the call is refused."""

import os
import pickle
import sys
from concurrent.futures import Executor, Future
from functools import partial

import numpy as np
import pytest
from scipy import stats
from spread import tasks, travellers

import samedist as sd
from samedist._parallel import on_futures
from samedist._parallel.mapping import crew
from samedist._parallel.parcel import Parcel, pack, unpack

needs_new_distributions = pytest.mark.skipif(
    not hasattr(stats, "Normal"), reason="this SciPy has only the classic distributions"
)
power = partial(sd.power, "smirnov", sizes=30, n_simulations=200)


def closure(law):
    return lambda rng, size: law.sample(size, rng=rng)


LAWS = {
    "normal": lambda: stats.Normal(mu=1),
    "closure": lambda: closure(stats.Normal(mu=1)),
    "mixture": lambda: stats.Mixture([stats.Normal(mu=1), stats.Normal(mu=2, sigma=3)]),
    "shifted and scaled": lambda: 2 * stats.Normal(mu=0.25) + 0.5,
    "truncated": lambda: stats.truncate(stats.Normal(mu=1), lb=-1),
    "transformed": lambda: stats.exp(stats.Normal(mu=-1)),
    "order statistic": lambda: stats.order_statistic(stats.Normal(mu=1), r=2, n=3),
    "parameter read by name": lambda: partial(
        lambda law, rng, size: rng.uniform(law.a, law.b, size), stats.Uniform(a=-1, b=2)
    ),
    "made from a classic one": lambda: stats.make_distribution(stats.gamma)(a=0.5),
}


@needs_new_distributions
def test_a_shifted_normal_has_its_power_on_any_executor(executor):
    laws = [stats.Normal(), stats.Normal(mu=1)]
    found = power(laws, n_simulations=2000, executor=executor)
    assert found == power(laws, n_simulations=2000)
    assert found.power["smirnov"] == pytest.approx(0.89, abs=0.03)


@needs_new_distributions
@pytest.mark.parametrize("law", LAWS)
def test_scipys_new_distributions_reach_a_new_process(spawn, law):
    laws = [stats.Normal(), LAWS[law]()]
    assert power(laws, executor=spawn) == power(laws)


@needs_new_distributions
def test_a_distribution_inside_a_users_test_arrives(spawn):
    null = stats.Normal(mu=3)
    x, y = np.random.default_rng(0).normal(3, size=(2, 20, 4))
    options = {"test": lambda x, y: float(null.cdf(x.mean())), "adjust": None}
    assert sd.screen(x, y, executor=spawn, **options) == sd.screen(x, y, **options)


@needs_new_distributions
def test_distributions_arrive_without_cloudpickle(monkeypatch):
    monkeypatch.setitem(sys.modules, "cloudpickle", None)
    assert unpack(pack(stats.Normal(mu=1))).mean() == 1
    with pytest.raises(TypeError, match="install cloudpickle to send closures"):
        pack(closure(stats.Normal()))


def test_any_class_whose_new_picks_another_arrives(spawn):
    assert type(pickle.loads(pickle.dumps(travellers.Shift(1)))) is travellers.NoShift
    laws = [travellers.Shift(), travellers.Shift(1)]
    assert power(laws, executor=spawn) == power(laws)


@pytest.mark.parametrize("place", ["spawn", "dask"])
def test_a_distribution_that_pickling_alters_is_refused(place, request):
    with pytest.raises(ValueError, match="the distribution Forgetful gives other values on"):
        power([stats.norm(), travellers.Forgetful(1)], executor=request.getfixturevalue(place))


def test_a_setting_that_the_workers_lack_is_noticed(spawn, threads, monkeypatch):
    monkeypatch.setitem(travellers.SETTINGS, "shift", 1.0)
    laws = [stats.norm(), travellers.shifted_by_a_setting]
    with pytest.raises(ValueError, match="shifted_by_a_setting gives other values"):
        power(laws, executor=spawn)
    assert power(laws, executor=threads) == power(laws)


def test_a_function_that_ignores_its_generator_gives_a_warning(spawn):
    own = np.random.default_rng(0)
    with pytest.warns(RuntimeWarning, match="gives different values from the same seed"):
        power([stats.norm(), lambda rng, size: own.normal(size=size)], executor=spawn)


def test_a_function_need_take_only_the_studys_size(spawn):
    laws = [stats.norm(), lambda rng, size: rng.normal(np.linspace(0, 1, 30), size=size)]
    assert power(laws, executor=spawn) == power(laws)


def test_what_a_worker_cannot_rebuild_is_refused_in_our_words(spawn):
    with (
        pytest.raises(TypeError, match=r"workers must be able to import and rebuild.*not a number"),
        crew(spawn, travellers.Unbuildable()) as workers,
    ):
        list(workers.map(tasks.stamp, range(2)))


def test_the_executor_of_a_dask_client_sends_the_data_once_a_worker(dask):
    with crew(dask.get_executor(), tasks.Stamped()) as workers:
        answers = list(workers.map(tasks.stamp, range(30)))
        kinds = [key.partition("-")[0] for key in dask.futures]
    assert kinds.count("samedist_data") == 1
    assert len({answer[1:3] for answer in answers}) == len({answer[1] for answer in answers})


def test_the_executor_of_a_dask_client_keeps_its_options(dask):
    address, process = next(iter(dask.run(os.getpid).items()))
    with crew(dask.get_executor(workers=[address], pure=True), tasks.Stamped()) as workers:
        assert {answer[1] for answer in workers.map(tasks.stamp, range(30))} == {process}


class Unsized(Executor):
    """One worker, behind an executor that does not tell its size."""

    parcels = 0

    def submit(self, function, *arguments):
        self.parcels += any(isinstance(item, Parcel) for item in arguments)
        future = Future()
        future.set_result(function(*arguments))
        return future


def test_an_executor_of_unknown_size_is_not_sent_the_data_with_every_task(monkeypatch):
    monkeypatch.setattr(on_futures, "_held", {})
    executor = Unsized()
    with crew(executor, tasks.Stamped()) as workers:
        assert [answer[0] for answer in workers.map(tasks.stamp, range(100))] == [*range(100)]
    assert executor.parcels <= 16
