"""Who is a person: by labels, by class numbers, and by the label files beside the data."""

import pytest

from tests.io.samples import PIXELS, assert_is_crowd, crowd, lines
from thdp_guide import InputError, ThdpGuideWarning, read
from thdp_guide.io.rows import NoPeople

pytestmark = pytest.mark.filterwarnings("error")
OTHERS = ["11", "12", "13", "14"]
BOX = "{u-10},{v-80},20,80"


def labelled(people, others=(), heading="label"):
    """The crowd under the labels `people`, and a copy with ids from 11 on for each other label."""
    table = crowd()
    table["kind"] = [people[n % len(people)] for n in table.id]
    text = lines("{id},{t},{x},{y},{kind}", table, f"id,t,x,y,{heading}\n")
    for n, label in enumerate(others, start=1):
        text += lines(f"{{id+{10 * n}}},{{t}},{{x}},{{y}},{label}")
    return text


def mot(*endings):
    return "".join(
        lines(f"{{frame}},{{id+{10 * n}}},{BOX},{ending}") for n, ending in enumerate(endings)
    )


@pytest.mark.parametrize(
    ("heading", "people", "others"),
    [
        ("class_name", ["person"], ["backpack", "handbag", "dog", "tie", "train"]),
        ("label", ["Pedestrian", "Person_sitting"], ["Cyclist", "DontCare", "Misc"]),
        ("category", ["human.pedestrian.adult"], ["vehicle.bus.rigid", "movable_object.debris"]),
        ("class", ["person"], ["head", "face", "person on bicycle", "pedestrian light"]),
        ("type", ["ped"], ["veh", "stroller"]),
        ("type", ["TYPE_PEDESTRIAN"], ["TYPE_CYCLIST", "TYPE_SIGN"]),
        ("Klassen-Name", ["Fußgänger"], ["Fahrrad", "PKW"]),
        ("name", ["person"], ["suitcase"]),
        ("label", ["adult", "child"], ["dog", "forklift", "bike"]),
        ("label", ["person", "staff", "wheelchair"], ["robot"]),
        ("label", ["adult with bike", "bus passenger"], ["passenger bus"]),
        # No classes of a detector: nobody is lost.
        ("label", ["male", "female", "unknown"], []),
        ("type", ["pedestrian", "flaneur", "commuter"], []),
        ("type", ["staff", "VIP"], ["cart"]),
        ("category", ["none", "backpack", "suitcase"], []),
        ("label", ["train", "test"], []),
        ("class", ["orange", "blue"], []),
        ("name", ["Van", "Ann"], []),
        ("name", ["person 1", "Bob"], []),
        ("type", ["1", "2"], []),
        ("type", ["Pedestrian", "PRM", "Luggage", "Tourist"], ["bike"]),
        ("label", ["pedestrian", "jogger", "skipper"], []),
        ("label", ["single", "couple", "person with dog"], []),
        ("label", ["walking", "queueing", "phone"], []),
        ("label", ["Person A", "ped_2", "Bob"], []),
        ("zone_type", ["pedestrian", "road"], []),
        ("device_type", ["phone", "laptop"], []),
    ],
)
def test_people_are_kept_and_all_else_is_named(save, heading, people, others):
    tracks = read(save(labelled(people, others, heading)))
    assert_is_crowd(tracks)
    assert all(label in " ".join(tracks.notes["assumed"]) for label in others)


@pytest.mark.parametrize(
    ("heading", "person", "other"),
    [
        ("name,class", "person,0", "bicycle,1"),
        ("class_id,class_name", "0,person", "16,dog"),
        ("label,object_type", "track,Pedestrian", "track,Car"),
        ("class,class_name", "adult,person", "adult,car"),
    ],
)
def test_names_win_over_numbers_and_either_can_be_asked_for(save, heading, person, other):
    path = save(labelled([person], [other], heading))
    assert_is_crowd(read(path))
    for label in set(other.split(",")) - set(person.split(",")):
        assert_is_crowd(read(path, labels=label), names=OTHERS)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (labelled(["0"], ["2.0"], "cls"), {}),
        (mot("0.87,0,-1", "0.87,2,-1"), PIXELS),
        (mot("0.87,0,-1,-1", "0.87,2,-1,-1"), PIXELS),
        (mot("1,0", "1,2"), PIXELS),
    ],
    ids=range(4),
)
def test_numbers_without_names_are_reported_and_can_be_chosen(save, text, options):
    with pytest.warns(ThdpGuideWarning, match=r"0 \(48 rows\), 2 \(48 rows\).*--labels"):
        assert len(read(save(text), **options)) == 8
    assert_is_crowd(read(save(text), labels="0", **options))
    assert_is_crowd(read(save(text), labels=[2], **options), names=OTHERS)


@pytest.mark.parametrize(
    ("name", "names", "text"),
    [
        ("labels.txt", "car\nperson\n", mot("1,2,1.0", "1,1,1.0")),
        ("labels.txt", "\ufeffperson\r\nbag\r\ncar\r\n", mot("1,1,1.0", "1,2,1.0")),
        ("labels.txt", "car\nperson\nbus\n", mot("0.8,1,-1", "0.8,2,-1")),
        ("classes.txt", "5 person\n9 traffic light\n", mot("0.8,5,-1", "0.8,9,-1")),
        ("obj.names", "car\nperson", mot("1,1,-1", "1,0,-1")),
        ("data.yaml", "names:\n  0: cart\n  1: person\n", mot("0.8,1,-1", "0.8,0,-1")),
        (
            "data.yaml",
            "nc: 2\nnames: [cart, person]\n",
            "frame,id,left,top,width,height,class_id\n" + mot("1", "0"),
        ),
    ],
    ids=range(7),
)
def test_a_label_file_beside_the_data_names_the_classes(save, name, names, text):
    save(names, f"gt/{name}")
    tracks = read(save(text, "gt/gt.txt"), **PIXELS)
    assert_is_crowd(tracks)
    assert name in " ".join(tracks.notes["assumed"])


def test_a_label_file_of_other_data_is_not_used(save):
    save("car\nbus\n", "labels.txt")
    with pytest.warns(ThdpGuideWarning, match="labels.txt does not name every class"):
        assert_is_crowd(read(save(mot("0.9,7,-1")), **PIXELS))


@pytest.mark.parametrize(
    "head", ["", "frame,id,bb_left,bb_top,bb_width,bb_height,conf,class,vis\n"]
)
@pytest.mark.parametrize("labels", [None, "pedestrian,static person", "1,7"])
def test_standing_people_stay_though_the_benchmark_ignores_them(save, head, labels):
    path = save(head + mot("1,1,1", "0,7,1", "0,3,1", "0,1,1", "0,12,1"))
    assert read(path, labels=labels, **PIXELS).names.tolist() == ["1", "2", "3", "4", *OTHERS]
    assert_is_crowd(read(path, labels="car", **PIXELS), names=["21", "22", "23", "24"])


def test_mot_takes_words_for_classes_but_not_world_coordinates(save):
    assert_is_crowd(read(save(mot("0.9,person", "0.9,car")), **PIXELS))
    assert_is_crowd(read(save(mot("1,{u},{u+5},0")), **PIXELS))


def test_a_file_of_things_holds_no_people(save):
    with pytest.raises(NoPeople, match="no people, only rows labelled car, dog"):
        read(save(labelled(["car", "dog"])))


def test_a_sequence_states_its_rate(save):
    save("[Sequence]\nname=a\nframeRate=25\n", "a/seqinfo.ini")
    path = save(mot("1,1,1"), "a/gt/gt.txt")
    assert_is_crowd(read(path, scale=0.02))
    with pytest.warns(ThdpGuideWarning, match="seqinfo.ini states 25"):
        assert read(path, scale=0.02, fps=20).notes["fps"] == 20
    save("[Sequence]\nframeRate=fast\n", "a/seqinfo.ini")
    with pytest.raises(InputError, match=r"seqinfo\.ini: frameRate"):
        read(path, scale=0.02)
