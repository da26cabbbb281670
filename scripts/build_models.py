"""Write the shipped models. Run it under the oldest supported QGIS, whose files all later ones open."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from .checkout import ROOT
from .headless import headless_qgis

_COLUMN, _ROW = 330, 150


class Builder:
    def __init__(self, title: str, description: str) -> None:
        self.model = QgsProcessingModelAlgorithm(title, "Land Change")
        self.model.setHelpContent({"ALG_DESC": description, "SHORT_DESCRIPTION": description.split(". ")[0] + "."})
        self._inputs: list[str] = []

    def ask(self, name: str, like: str, label: str = "", default: Any = None, optional: bool = False) -> Source:
        """An input of the model, modelled on a parameter given as `algorithm.NAME`."""
        algorithm, parameter = like.split(".")
        found = (
            QgsApplication.processingRegistry().algorithmById(f"landchange:{algorithm}").parameterDefinition(parameter)
        )
        definition = found.clone()
        definition.setName(name)
        definition.setDescription(label or found.description())
        if optional:
            definition.setFlags(definition.flags() | definition.Flag.FlagOptional)
        if default is not None:
            definition.setDefaultValue(default)
        component = QgsProcessingModelParameter(name)
        component.setPosition(QPointF(130, 40 + 62 * len(self._inputs)))
        self.model.addModelParameter(definition, component)
        self._inputs.append(name)
        self.model.setParameterOrder(self._inputs)
        return Source.fromModelParameter(name)

    def scene_settings(self) -> dict[str, Source]:
        return {name: self.ask(name, f"importscene.{name}") for name in ("SENSOR", "BANDS", "SCALE", "OFFSET")}

    def step(
        self,
        name: str,
        algorithm: str,
        title: str,
        at: tuple[float, float],
        keep: dict[str, str] | None = None,
        configuration: dict[str, Any] | None = None,
        **values: Any,
    ) -> None:
        """`keep` names the outputs that become the model's. A value `step.OUTPUT` is an earlier step's output."""
        child = QgsProcessingModelChildAlgorithm(f"landchange:{algorithm}")
        child.setChildId(name)
        child.setDescription(title)
        child.setConfiguration(configuration or {})
        x, y = 130 + _COLUMN * at[0], 40 + _ROW * at[1]
        child.setPosition(QPointF(x, y))
        needed = [d for d in child.algorithm().parameterDefinitions() if not d.flags() & d.Flag.FlagOptional]
        # The modeler marks a step as invalid unless its defaults are spelled out.
        for key, value in {**{d.name(): d.defaultValue() for d in needed}, **values}.items():
            if isinstance(value, str) and re.fullmatch(r"[a-z_]+\.[A-Z_]+", value):
                earlier, output = value.split(".")
                own = self.model.childAlgorithm(earlier).configuration()
                always = sorted({*own.get("always", ()), output})
                self.model.childAlgorithm(earlier).setConfiguration({**own, "always": always})
                value = Source.fromChildOutput(earlier, output)
            child.addParameterSources(key, [value if isinstance(value, Source) else Source.fromStaticValue(value)])
        outputs = {}
        for row, (output, label) in enumerate((keep or {}).items(), 1):
            key = re.sub(r"\W", "_", label)  # the layer's name, and a parameter that needs no quotes in a shell
            outputs[key] = QgsProcessingModelOutput(key, label)
            outputs[key].setChildId(name)
            outputs[key].setChildOutputName(output)
            outputs[key].setPosition(QPointF(x + 90, y + 25 + 36 * row))
        child.setModelOutputs(outputs)
        self.model.addChildAlgorithm(child)

    def classify_both(self, before: Source, after: Source, settings: dict[str, Source], column: float) -> None:
        first = self.ask("TRAINING", "classify.TRAINING", "Training areas for the earlier scene")
        second = self.ask("AFTER_TRAINING", "classify.TRAINING", "Training areas for the later scene")
        field = self.ask("FIELD", "classify.FIELD", "Class field, the same in both")
        for row, (name, word, scene, areas) in enumerate(
            (("before", "Earlier", before, first), ("after", "Later", after, second))
        ):
            title, keep = f"Classify the {word.lower()} scene", {"OUTPUT": f"{word} classes"}
            self.step(
                f"classes_{name}",
                "classify",
                title,
                (column, row),
                keep,
                INPUT=scene,
                TRAINING=areas,
                FIELD=field,
                **settings,
            )

    def save(self, path: Path) -> None:
        self.model.updateDestinationParameters()
        self.model.toFile(str(path))


def forest_disturbance() -> Builder:
    model = Builder(
        "Forest disturbance, from scenes to levels",
        "Corrects the scenes for haze and terrain, finds endmembers and the target forest, and maps its disturbance. "
        "After Xi et al. (2016). The earlier and later scenes are both from the leaf-on season. For evergreen "
        "forest, leave the leaf-off scene out. Sun angles are only "
        "needed where the metadata lacks them. "
        "Check the endmember plots and the forest mask before reading the levels.",
    )
    labels = {"BEFORE": "Earlier leaf-on scene", "AFTER": "Later leaf-on scene", "LEAF_OFF": "Leaf-off scene"}
    scenes = {name: model.ask(name, "cva.BEFORE", label, optional=name == "LEAF_OFF") for name, label in labels.items()}
    dem, settings = model.ask("DEM", "topocorrect.DEM"), model.scene_settings()
    limits = {name: model.ask(name, f"forestmask.{name}") for name in ("NDVI_DROP", "NDVI_MIN", "NMF_MIN", "MASK")}
    grading = {name: model.ask(name, f"disturbance.{name}") for name in ("THRESHOLD", "BREAKS", "MIN_AREA")}
    for row, (name, label) in enumerate(labels.items()):
        sun = {
            f"SUN_{angle}": model.ask(
                f"{name}_SUN_{angle}", f"topocorrect.SUN_{angle}", f"{label}: sun {angle.lower()}"
            )
            for angle in ("AZIMUTH", "ELEVATION")
        }
        key, configuration = name.lower(), {"needs": "INPUT"} if name == "LEAF_OFF" else {}
        model.step(
            f"import_{key}",
            "importscene",
            f"Remove haze: {key}",
            (1, 1.8 * row),
            configuration=configuration,
            INPUT=scenes[name],
            CORRECTION=1,
            **settings,
        )
        model.step(
            f"flat_{key}",
            "topocorrect",
            f"Correct terrain: {key}",
            (1.7, 1.8 * row + 0.7),
            configuration=configuration,
            INPUT=f"import_{key}.OUTPUT",
            DEM=dem,
            **sun,
        )
    model.step(
        "members",
        "endmembers",
        "Find endmembers",
        (2.6, 0),
        {"OUTPUT": "Endmembers", "REPORT": "Endmember plots"},
        INPUT="flat_before.OUTPUT",
    )
    model.step(
        "forest",
        "forestmask",
        "Map the target forest",
        (2.6, 3.6),
        {"OUTPUT": "Target forest"},
        LEAF_ON="flat_before.OUTPUT",
        LEAF_OFF="flat_leaf_off.OUTPUT",
        ENDMEMBERS="members.OUTPUT",
        **limits,
    )
    model.step(
        "damage",
        "disturbance",
        "Grade the disturbance",
        (3.4, 1.8),
        {
            "OUTPUT": "RSO difference",
            "LEVELS": "Disturbance levels",
            "TABLE": "Disturbance areas",
            "REPORT": "Disturbance report",
        },
        {"repeats_warnings": True},
        **grading,
        BEFORE="flat_before.OUTPUT",
        AFTER="flat_after.OUTPUT",
        MASK="forest.OUTPUT",
        ENDMEMBERS="members.OUTPUT",
    )
    return model


def texas_drought() -> Builder:
    model = Builder(
        "Drought change vectors (Texas study)",
        "Classifies both dates, runs NDVI-NDMI and tasseled-cap change vector analysis, tabulates the transitions in "
        "each sector, and scores both against the post-classification change map. After Rahman and Mesev (2019). "
        "The scores measure agreement between two methods, not accuracy on the ground.",
    )
    before, after = model.ask("BEFORE", "cva.BEFORE"), model.ask("AFTER", "cva.AFTER")
    settings = model.scene_settings()
    model.classify_both(before, after, settings, 1)
    classes = {"BEFORE": "classes_before.OUTPUT", "AFTER": "classes_after.OUTPUT"}
    model.step("compare", "fromto", "Compare the classes", (2, 0.4), {"CHANGE": "Class change"}, **classes)
    for row, (name, word, space) in enumerate((("index", "NDVI-NDMI", 2), ("cap", "Tasseled cap", 0)), 1):
        keep = {"SECTORS": f"{word} sectors", "LEVELS": f"{word} levels", "TABLE": f"{word} areas"}
        model.step(
            f"cva_{name}",
            "cva",
            f"{word} vectors",
            (1, 2.1 * row),
            keep,
            BEFORE=before,
            AFTER=after,
            SPACE=space,
            PRESET=1,
            **settings,
        )
        model.step(
            f"fromto_{name}",
            "fromto",
            f"{word} by cover",
            (2, 2.1 * row),
            {"SECTOR_TABLE": f"{word} top transitions", "REPORT": f"{word} transition report"},
            SECTORS=f"cva_{name}.SECTORS",
            LEVELS=f"cva_{name}.LEVELS",
            **classes,
        )
        model.step(
            f"score_{name}",
            "accuracy",
            f"Score {word}",
            (3, 2.1 * row - 0.8),
            {"TABLE": f"{word} agreement", "REPORT": f"{word} agreement report"},
            INPUT=f"cva_{name}.LEVELS",
            REFERENCE="compare.CHANGE",
            AS_CHANGE=True,
        )
    return model


def mount_cameroon() -> Builder:
    model = Builder(
        "Thirteen change classes (Mount Cameroon study)",
        "Maps change in tasseled-cap brightness and greenness as four directions at three levels, plus persistence, "
        "then merges them into loss and gain and draws points to check the result. After Siwe and Koch (2008). "
        "Outliers get a class of their own. The study's lowest break, 2 SD under the mean, marks nearly all land as "
        "changed: for a stricter map give higher breaks, such as 0.5,1,2 with outliers from 4.",
    )
    before, after = model.ask("BEFORE", "cva.BEFORE"), model.ask("AFTER", "cva.AFTER")
    model.ask("BREAKS", "cva.BREAKS", "Low, medium and high change from (SD)", "-2,-0.5,1")
    model.ask("OUTLIER", "cva.OUTLIER", "Outliers from (SD)", 2)
    values = {
        "MASK": model.ask("MASK", "cva.MASK"),
        # qgis_process does not hand a model's defaults on to its steps.
        "BREAKS": Source.fromExpression("coalesce(@BREAKS, '-2,-0.5,1')"),
        "OUTLIER": Source.fromExpression("coalesce(@OUTLIER, 2)"),
    }
    keep = {
        "MAGNITUDE": "Magnitude",
        "DIRECTION": "Angle",
        "CLASSES": "Thirteen classes",
        "MERGED": "Loss and gain",
        "TABLE": "Class areas",
    }
    model.step(
        "vectors",
        "cva",
        "Brightness-greenness vectors",
        (1, 0.5),
        keep,
        BEFORE=before,
        AFTER=after,
        SPACE=1,
        **values,
        **model.scene_settings(),
    )
    model.step(
        "points",
        "samplepoints",
        "Draw check points",
        (2, 1.5),
        {"OUTPUT": "Check points"},
        INPUT="vectors.MERGED",
        DESIGN=1,
    )
    return model


def main() -> None:
    with headless_qgis():
        for build in (forest_disturbance, texas_drought, mount_cameroon):
            build().save(ROOT / "models" / f"{build.__name__}.model3")


if __name__ == "__main__":
    main()
