"""Embeddings, as they are saved."""

import io

import numpy as np
import pandas as pd
import pytest

from mmasflow import InputError, load


def saved_forms(vectors, write):
    n, names = len(vectors), [f"item {letter}" for letter in "abcdefg"]
    wide, ids = pd.DataFrame(vectors), np.arange(n) * 7 + 1001
    yield write(wide.to_csv(index=False))
    yield write(wide.to_csv(index=False, sep="\t"))
    yield write(wide.assign(text=names).to_csv(index=False))
    yield write(wide.set_axis(names).to_csv(index_label="text"))
    yield write(wide.set_axis(ids).to_csv())
    yield write(wide.set_axis(ids).to_csv(header=False))
    yield wide.add_prefix("emb_").assign(doc=ids, tokens=ids % 50)
    yield write(wide.add_prefix("e").set_axis([names, names]).to_csv(index_label=["name", "code"]))
    for cells in (vectors.tolist(), list(vectors), [list(row) for row in vectors]):
        frame = pd.DataFrame({"text": names, "n_tokens": ids, "embedding": cells})
        yield from (frame, frame.embedding, frame.to_dict("records"), write(frame.to_csv()))
        yield pd.read_csv(io.StringIO(frame.to_csv(index=False)))
        yield write(frame.to_json(orient="records", lines=True))
    bars = ["|".join(map(str, row)) for row in vectors.tolist()]
    text = pd.DataFrame({"item": ids, "vectors": bars}).to_csv(sep=";", index=False)
    yield from (write(text), write(f"Exported by hand\n{text}"))
    yield (
        write(wide.set_axis(wide.columns * 1.0, axis=1).to_csv(index=False))
        if wide.shape[1] > 8
        else wide
    )


@pytest.mark.parametrize("width", [4, 64, 300])
def test_every_form_gives_the_vectors(write, width):
    vectors = (2 * np.random.default_rng(width).integers(-99, 99, (7, width)) + 1) / 16
    for number, source in enumerate(saved_forms(vectors, write)):
        assert load(source, metric="cosine").coordinates.tolist() == vectors.tolist(), number


def test_a_wide_header_stands_above_whole_numbers_too(write):
    pixels = np.random.default_rng(0).integers(0, 256, (5, 64))
    problem = load(write(pd.DataFrame(pixels).to_csv(index=False)), metric="euclidean")
    assert problem.coordinates.tolist() == pixels.tolist()


@pytest.mark.parametrize(
    ("last", "cause"),
    [("[1.5, 2, 3]", "has 3 numbers"), ("[1.5 2 3 ... 4]", "cut short"), ("", "has 0 numbers")],
)
def test_a_faulty_vector_is_named_by_its_line(write, last, cause):
    text = f'text,v\na,"[1.5, 2, 3, 4]"\nb,"[2.5, 2, 3, 4]"\nd,"[2.5, 7, 3, 4]"\nc,"{last}"\n'
    with pytest.raises(InputError, match=f"line 5: .*{cause}"):
        load(write(text), metric="cosine")


def test_a_column_that_may_be_a_class_is_warned_of(write, caplog):
    load(write("0.5,1.5,2.5,0\n1.5,0.5,2.5,1\n3.5,1.5,0.5,1\n"), metric="cosine")
    assert "column 4 alone has whole numbers" in caplog.text
