"""The methods of a database that search it by likeness and by structure."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Unpack

from phylodb.compare.filters import (
    Clades,
    Filter,
    Filters,
    Networks,
    chosen_filter,
    page_of,
    several,
    view_for,
)
from phylodb.compare.metrics import choose_metric
from phylodb.compare.simplification import asked_simplification
from phylodb.errors import UsageError, require_choice
from phylodb.formats.simplify_options import SimplifyOptions
from phylodb.keywords import spelt_out
from phylodb.network.graph import VIEWS, View
from phylodb.network.normal import Form, chosen_form
from phylodb.network.simplify import Simplification
from phylodb.parallel.workers import Workers
from phylodb.samples.chains import Selection
from phylodb.store.index.cache import Memory
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.search.near import FEWEST_SHARED_TAXA, NearResult, SearchOptions, near
from phylodb.store.search.resolve import Query, only_or_best, queries_from, view_of
from phylodb.store.search.snapshot import Scope, Snapshot

if TYPE_CHECKING:
    from phylodb.samples.canonicalise import Progress
    from phylodb.store.search.list import ListResult


class Searches(Transactions):
    """What a search reads stays in memory for the next, for as long as it is true."""

    @cached_property
    def _memory(self) -> Memory:
        return Memory()

    @spelt_out
    def near(
        self,
        networks: Networks,
        k: int | None = None,
        *,
        within: float | None = None,
        metric: str | None = None,
        norm: int = 1,
        collection: str | None = None,
        archive: bool = False,
        view: View | None = None,
        pop_bubbles: bool = False,
        as_written: bool = False,
        classes: Iterable[str] = (),
        hybrids: int | None = None,
        level: int | None = None,
        taxa: Iterable[str] = (),
        clades: Clades = (),
        hybrid_clades: Clades = (),
        induces: Networks = (),
        displays: Networks = (),
        shared_taxa: bool = False,
        penalty: float = 0,
        min_shared: int = FEWEST_SHARED_TAXA,
        jobs: int | None = None,
        progress: "Progress | None" = None,
        **simplifying: Unpack[SimplifyOptions],
    ) -> NearResult:
        """For each network, exactly the nearest stored topologies on its taxa.

        With neither `k` nor `within`, the nearest 10. Searches all collections, or one, or the
        `archive`, among the topologies that pass the `Filters`. `progress` is told of topologies
        whose shapes were read. The `SimplifyOptions` apply to the networks that are given.
        """
        simplification = asked_simplification(simplifying, as_written)
        form = chosen_form(pop_bubbles, as_written) if pop_bubbles or as_written else None
        filters = Filters(classes=classes, hybrids=hybrids, level=level, taxa=taxa)
        filters |= Filters(clades=clades, hybrid_clades=hybrid_clades)
        with self.reading() as connection:
            snapshot = Snapshot(connection, self._memory, progress)
            given = _queries(snapshot, networks, simplification)
            row = snapshot.collection(collection)
            chosen, view = choose_metric(metric, view, row.view if row else view_of(given))
            default_form: Form = row.form if row else "normal"
            patterns = _patterns(snapshot, induces), _patterns(snapshot, displays)
            options = SearchOptions(
                metric=chosen,
                norm=norm,
                k=k,
                within=within,
                collection=row,
                archive=archive,
                wanted=_filter(filters, patterns, view, form or default_form),
                form=form or default_form,
                shared_taxa=shared_taxa or bool(penalty) or min_shared != FEWEST_SHARED_TAXA,
                penalty=penalty,
                min_shared=min_shared,
            )
            topologies = [query.topology(view, form, default_form) for query in given]
            with Workers(jobs, processes=chosen.multiset is None) as workers:
                found = near(snapshot, topologies, options, workers)
        return replace(found, simplification=simplification) if simplification else found

    def topologies(
        self,
        collection: str | None = None,
        *,
        archive: bool = False,
        view: View | None = None,
        pop_bubbles: bool = False,
        classes: Iterable[str] = (),
        hybrids: int | None = None,
        level: int | None = None,
        taxa: Iterable[str] = (),
        clades: Clades = (),
        hybrid_clades: Clades = (),
        induces: Networks = (),
        displays: Networks = (),
        burnin: int | str | None = None,
        thin: int = 1,
        limit: int | None = None,
        offset: int = 0,
        jobs: int | None = None,
        progress: "Progress | None" = None,
    ) -> "ListResult":
        """The topologies that pass the `Filters`: of a collection, of the `archive`, or of all.

        For a collection, the result has their frequency after the `burnin`. `pop_bubbles` applies
        to what `induces` leaves. `progress` is told of topologies whose shapes were read.
        """
        from phylodb.store.search.list import ListOptions, listing

        selection, page = Selection(burnin, thin), page_of(limit, offset)
        if archive and collection is not None:
            raise UsageError("choose one of --archive and a collection")
        if collection is None and selection != Selection():
            raise UsageError("--burnin and --thin apply to a collection or to files; name one")
        filters = Filters(classes=several(classes), hybrids=hybrids, level=level, taxa=taxa)
        filters |= Filters(clades=clades, hybrid_clades=hybrid_clades)
        with self.reading() as connection, Workers(jobs) as workers:
            snapshot = Snapshot(connection, self._memory, progress)
            row = snapshot.collection(collection)
            patterns = _patterns(snapshot, induces), _patterns(snapshot, displays)
            view = view or (row.view if row else view_for(filters, map(view_of, patterns)))
            require_choice("view", view, VIEWS)
            form = chosen_form(pop_bubbles, False, row.form if row else "normal")
            scope = Scope(view, row.id) if row else Scope(view, archive=True)
            scope = scope._replace(collection_id=None) if archive else scope
            wanted = _filter(filters, patterns, view, form)
            options = ListOptions(scope, row, wanted, selection, page)
            return listing(snapshot, options, workers)


def _queries(
    snapshot: Snapshot, networks: Networks, simplification: Simplification | None = None
) -> list[Query]:
    synonyms: dict[str, str] | None = None if snapshot.other_names else {}
    return queries_from(snapshot.connection, networks, synonyms, simplification)


def _patterns(snapshot: Snapshot, networks: Networks) -> list[Query]:
    return _queries(snapshot, map(only_or_best, several(networks)))


def _filter(
    filters: Filters, patterns: tuple[list[Query], list[Query]], view: View, form: Form
) -> Filter:
    in_view = partial(Query.topology, view=view, form=None, default_form="normal")
    induced, displayed = (list(map(in_view, queries)) for queries in patterns)
    return chosen_filter(filters, induced, displayed, view, form)
