// Two units that include every header link, and share the tables. CMakeLists.txt writes them.
#include "check.hpp"

const void* first_table();
const void* second_table();

int main() {
  return test::run({[] { CHECK(first_table() == second_table()); }});
}
