#include "format_1.hpp"

#include "numerics/archive.hpp"

namespace lotka::capi {
namespace {

// What format 1 had, whatever the library has now.
constexpr int kAxesWithBreaks = 5;
constexpr int kSettings = 2;        // the tolerance and the work limit
constexpr int kNumbersOfTrack = 6;  // its events and its error floor
constexpr int kTracks = 2;

class Converter {
 public:
  explicit Converter(std::string_view content) : from_(content) {}

  std::string convert() && {
    const std::string kind = copy_text();
    copy_description();
    const double time = from_.number();
    to_.number(time);
    copy_numbers(kSettings);
    for (int track = 0; track < kTracks; ++track) {
      convert_state(kind);
      copy_numbers(kNumbersOfTrack);
      to_.numbers({});  // it kept no integrals of the sums
    }
    add_empty_memory(time);
    to_.append(from_.rest());
    return to_.bytes();
  }

 private:
  std::string copy_text() {
    std::string text = from_.text();
    to_.text(text);
    return text;
  }

  size_t copy_length() {
    const size_t length = from_.length();
    to_.integer(length);
    return length;
  }

  void copy_numbers(int count) {
    for (; count > 0; --count) to_.number(from_.number());
  }

  void copy_lists(int count) {
    for (; count > 0; --count) to_.numbers(from_.numbers());
  }

  // Format 2 adds breaks along the local total, the total, and each sum and resource.
  void copy_description() {
    for (size_t reals = copy_length(); reals > 0; --reals) {
      copy_text();
      copy_numbers(1);
    }
    for (size_t texts = 2 * copy_length(); texts > 0; --texts) copy_text();
    to_.integer(from_.integer());
    copy_lists(kAxesWithBreaks);
    const size_t quantities = copy_length();
    for (size_t i = 0; i < quantities; ++i) {
      copy_text();
      copy_lists(1);
    }
    for (size_t i = 0; i < 2 + quantities; ++i) to_.numbers({});
    for (size_t parts = copy_length(); parts > 0; --parts) {
      copy_text();
      copy_text();
      const bool is_table = copy_length() == 1;
      copy_lists(is_table ? 3 : 0);
    }
  }

  // After the tracks, format 2 has the start of the run and what is known of the rates' breaks. A
  // memory of version 0 is passed over.
  void add_empty_memory(double time) {
    to_.number(time);
    to_.integer(0);
    to_.text("");
  }

  // Format 2 names the route. An age model's state lacked the step controller's memory, and the
  // others' the number of groups.
  void convert_state(const std::string& kind) {
    const bool by_age = kind == "age" || kind == "demographic";
    to_.text(by_age ? "age" : kind == "spatial" ? "diffusion" : "transport");
    if (!by_age) to_.integer(1);
    to_.append(from_.text());
    if (by_age) to_.numbers({});
  }

  ArchiveReader from_;
  ArchiveWriter to_;
};

}  // namespace

std::string from_format_1(std::string_view content) { return Converter(content).convert(); }

}  // namespace lotka::capi
