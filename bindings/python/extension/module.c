#include "core.h"

static PyObject *status_name(PyObject *module, PyObject *code) {
    long status = PyLong_AsLong(code);
    return (void)module, PyErr_Occurred() ? NULL : PyUnicode_FromString(gnlcp_status_name((int32_t)status));
}

/* The function and the user data of a scipy.LowLevelCallable. */
static PyObject *open_capsule(PyObject *module, PyObject *capsule) {
    void *function = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule));
    if (!function)
        return (void)module, NULL;
    return Py_BuildValue("NN", PyLong_FromVoidPtr(function), PyLong_FromVoidPtr(PyCapsule_GetContext(capsule)));
}

static PyMethodDef methods[] = {
    {"status_name", status_name, METH_O, NULL},
    {"open_capsule", open_capsule, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "gnlcp._core", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__core(void) {
    PyObject *module = calls_init() < 0 ? NULL : PyModule_Create(&definition);
    PyMethodDef *tables[] = {solver_methods, shortcut_methods, result_methods, study_methods, model_methods, batch_methods};
    for (size_t k = 0; module && k < sizeof tables / sizeof *tables; k++)
        if (PyModule_AddFunctions(module, tables[k]) < 0)
            Py_CLEAR(module);
    if (module && (PyModule_AddStringConstant(module, "version", gnlcp_version()) < 0 ||
                   PyModule_AddStringConstant(module, "instruction_set", gnlcp_instruction_set()) < 0))
        Py_CLEAR(module);
    return module;
}
