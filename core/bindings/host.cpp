// The library's limits, Unicode, errors and interruptions, as Python supplies them.
#include <atomic>
#include <chrono>
#include <memory>
#include <unordered_map>

#include "python.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace phylodb::python {
namespace {

// Ends the library's work in the threads that obey it. Signals reach only the main thread.
struct Cancellation {
    std::shared_ptr<std::atomic<bool>> is_set = std::make_shared<std::atomic<bool>>(false);
};

thread_local std::shared_ptr<std::atomic<bool>> is_cancelled;

void checkpoint() {
    if (is_cancelled) {
        if (*is_cancelled) throw std::runtime_error("the work was cancelled");
        return;
    }
    using Clock = std::chrono::steady_clock;
    constexpr auto patience = std::chrono::milliseconds(100);
    thread_local Clock::time_point last_look;
    if (Clock::now() - last_look < patience) return;
    const nb::gil_scoped_acquire gil;
    last_look = Clock::now();
    if (PyErr_CheckSignals() != 0) nb::raise_python_error();
}

// Remembered, because another thread can take milliseconds to give up the GIL.
std::string nfc(Text text) {
    constexpr std::size_t most_bytes_kept = 1 << 22;
    thread_local std::unordered_map<std::string, std::string> known;
    thread_local std::size_t bytes_kept = 0;
    std::string name(text);
    if (const auto found = known.find(name); found != known.end()) return found->second;
    bytes_kept += text.size();
    if (bytes_kept > most_bytes_kept) {
        known.clear();
        bytes_kept = text.size();
    }
    const nb::gil_scoped_acquire gil;
    const nb::object normalise = nb::module_::import_("unicodedata").attr("normalize");
    return known[std::move(name)] = Texts().add(normalise("NFC", to_str(text)));
}

void keep_freed_memory() {
#ifdef __GLIBC__
    constexpr int mebibyte = 1 << 20;
    mallopt(M_MMAP_THRESHOLD, 32 * mebibyte);
    mallopt(M_TRIM_THRESHOLD, 128 * mebibyte);
#endif
}

nb::object loaded_module(const char* name) {
    PyObject* module = PyDict_GetItemString(PyImport_GetModuleDict(), name);
    return module != nullptr ? nb::borrow(module) : nb::module_::import_(name);
}

void translate(const std::exception_ptr& thrown, void* /*unused*/) {
    try {
        std::rethrow_exception(thrown);
    } catch (const Fault& fault) {
        const nb::object error = error_for(fault);
        PyErr_SetObject(error.type().ptr(), error.ptr());
    }
}

}  // namespace

Host current_host() {
    const nb::object limits = loaded_module("phylodb.limits");
    const auto limit = [&](const char* name) { return nb::cast<std::size_t>(limits.attr(name)); };
    return {{limit("RECORD_CHARACTERS"), limit("NODES"), limit("EDGES"), limit("NESTING"),
             limit("SEARCH_STEPS"), limit("SEARCH_DEPTH"), limit("MU_BITS")},
            nfc,
            checkpoint};
}

nb::object error_for(const Fault& fault) {
    return nb::module_::import_("phylodb.faults")
        .attr("error_for")(fault.kind, to_str(fault.first), to_str(fault.second), fault.line,
                           fault.column);
}

void bind_host(nb::module_& module) {
    nb::register_exception_translator(translate);
    module.def("keep_freed_memory", keep_freed_memory);
    nb::class_<Cancellation>(module, "Cancellation")
        .def(nb::init<>())
        .def("obey", [](const Cancellation& self) { is_cancelled = self.is_set; })
        .def("cancel", [](const Cancellation& self) { *self.is_set = true; });
}

}  // namespace phylodb::python
