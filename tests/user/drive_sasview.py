"""Works SasView's main window as a user would, for test_sasview.py, which judges the results.

It reads job.json from the current folder, and writes results.json and a screenshot of each fit.
"""

import json
import logging
import os
import sys
import time
import traceback
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog
from sas.system.lib import setup_sasmodels


def wait(done):
    deadline = time.monotonic() + 120
    while not done():
        if time.monotonic() > deadline:
            raise TimeoutError("SasView did not finish")
        QApplication.processEvents()
        time.sleep(0.005)


def pause(seconds):
    end = time.monotonic() + seconds
    wait(lambda: time.monotonic() > end)


def choose(box, text):
    assert box.isEnabled() and box.findText(text) >= 0, f"{text} is not offered"
    box.setCurrentIndex(box.findText(text))


def rows(table):
    """The row number of each name in a table of parameters."""
    return {table.item(k).text().split()[-1]: k for k in range(table.rowCount())}


def enter(table, name, value, free=False):
    table.item(rows(table)[name], 1).setText(str(value))
    if free:
        table.item(rows(table)[name], 0).setCheckState(Qt.Checked)


class Page:
    """A fit page. SasView calculates in threads, so each step waits for those that it starts."""

    def __init__(self, widget):
        self.widget, self.pending = widget, 0
        start = widget.calculateQGridForModelExt
        widget.calculateQGridForModelExt = lambda *a, **k: (self.count(1), start(*a, **k))
        for finished in (widget.Calc1DFinishedSignal, widget.Calc2DFinishedSignal):
            finished.connect(lambda result: self.count(-1), Qt.QueuedConnection)
        choose(widget.cbCategory, "Plugin Models")

    def count(self, change):
        self.pending += change

    def settle(self):
        wait(lambda: not self.pending and not self.widget.fit_started)

    def calculate(self):
        self.settle()
        self.widget.model_data = None
        self.widget.recalculatePlotData()
        self.settle()
        return self.widget.model_data

    def values(self):
        model = self.widget.logic.kernel_module
        return {name: model.getParam(name) for name in model.getParamList()}


def survey(page, names, angles, typed):
    """Each model's curve and pattern, and the parameters for which dispersity is offered."""
    widget, found = page.widget, {}
    for name in names:
        choose(widget.cbModel, name)
        for parameter, value in typed.get(name, {}).items():
            enter(widget._model_model, parameter, value)
        curve = page.calculate()
        found[name] = {
            "dispersed": list(rows(widget.polydispersity_widget.poly_model)),
            "1D": {"values": page.values(), "q": curve.x, "intensity": curve.y},
        }
    widget.chk2DView.setChecked(True)
    page.settle()
    for name in names:
        choose(widget.cbModel, name)
        turned = angles if "theta" in rows(widget._model_model) else {}  # an assembly is a powder
        for parameter, value in (turned | typed.get(name, {})).items():
            enter(widget._model_model, parameter, value)
        image = page.calculate()
        q = np.column_stack([image.qx_data, image.qy_data])
        found[name]["2D"] = {"values": page.values(), "q": q[::997], "intensity": image.data[::997]}
    return found


def with_sizes_from_a_file(page, name, size, path):
    """The curve once the function *array* is chosen for the size, and the file in its dialog."""
    widget, sizes = page.widget, page.widget.polydispersity_widget
    choose(widget.cbModel, name)
    page.settle()
    widget.chkPolydispersity.setChecked(True)
    QFileDialog.getOpenFileName = lambda *_: (path, "")
    column = sizes.lstPoly.itemDelegate().poly_function
    cell = sizes.poly_model.index(rows(sizes.poly_model)[size], column)
    choose(sizes.lstPoly.indexWidget(cell), "array")
    curve = page.calculate()
    return {"q": curve.x, "intensity": curve.y}


def fit(window, name, job):
    """Load a curve, send it to Fitting, and fit it with dispersity and a structure factor."""
    explorer = window.guiManager.filesWidget
    for k in range(explorer.model.rowCount()):
        explorer.model.item(k).setCheckState(Qt.Unchecked)
    explorer.readData([job["data"]])
    explorer.sendData()
    page = Page(window.guiManager.perspective().currentTab)
    widget = page.widget
    choose(widget.cbModel, name)
    page.settle()
    choose(widget.cbStructureFactor, "hardsphere")
    page.settle()
    table = widget._model_model
    mode = table.index(rows(table)["radius_effective_mode"], 1)
    choose(widget.lstParams.indexWidget(mode), "equivalent volume sphere")
    enter(table, "background", 0)
    for parameter, value in job["start"].items():
        enter(table, parameter, value, free=True)
    widget.chkPolydispersity.setChecked(True)
    enter(widget.polydispersity_widget.poly_model, job["size"], job["width"], free=True)
    page.settle()
    widget.cmdFit.click()
    assert widget.fit_started, window.guiManager.listWidget.toPlainText()
    page.settle()
    pause(0.5)
    page.settle()
    arrange(window, widget)
    window.grab().save(f"{name}.png")
    return {"values": page.values(), "chisq": float(widget.lblChi2Value.text())}


def arrange(window, widget):
    """The fit page on the left, and the curve on the right."""
    manager, area = window.guiManager, window.workspace.viewport()
    width, height, split = area.width(), area.height(), 660
    manager.results_frame.hide()
    manager.subwindow.setGeometry(0, 0, split, height)
    for column in range(widget._model_model.columnCount()):
        widget.lstParams.resizeColumnToContents(column)
    for frame in window.workspace.subWindowList():
        if plots := getattr(frame.widget(), "data", None):
            if plots[0].name == widget.data.name:
                frame.setGeometry(split, 0, width - split, height)
            else:
                frame.hide()
    pause(1)


def main(job):
    sys.modules["sasmodels_polyhedron"] = None  # as in a frozen app
    logging.root.setLevel(logging.INFO)
    setup_sasmodels()
    application = QApplication([])
    from sas.qtgui.MainWindow.MainWindow import MainSasViewWindow

    window = MainSasViewWindow()  # unlike run_sasview, this does not go online for updates
    pause(0.3)
    window.guiManager.WhatsNew.close()
    window.showNormal()
    window.resize(1560, 760)
    fitting = window.guiManager.perspective()
    results = {"fits": {name: fit(window, name, each) for name, each in job["fits"].items()}}
    fitting.addFit(None)
    page = Page(fitting.currentTab)
    box = page.widget.cbModel
    names = [box.itemText(k) for k in range(1, box.count())]
    results["models"] = survey(page, names, job["angles"], job["typed"])
    fitting.addFit(None)
    results["array"] = with_sizes_from_a_file(Page(fitting.currentTab), *job["array"])
    results["log"] = window.guiManager.listWidget.toPlainText()
    Path("results.json").write_text(json.dumps(results, default=lambda array: array.tolist()))
    application.quit()


if __name__ == "__main__":
    # os._exit, because closing the window asks a question, and SasView's threads never end.
    try:
        main(json.loads(Path("job.json").read_text()))
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)
    os._exit(0)
