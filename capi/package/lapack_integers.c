/* Run when configuring. LAPACK's ilaver() only writes three integers, so it shows their width
   where any other routine would crash. */
#include <stdint.h>
#include <stdio.h>

// NOLINTNEXTLINE(readability-identifier-naming): the name is LAPACK's
void ilaver_(int32_t* major, int32_t* minor, int32_t* patch);

int main(void) {
  int32_t version[3][2] = {{-1, -1}, {-1, -1}, {-1, -1}};
  ilaver_(version[0], version[1], version[2]);
  printf("integers of %d bits", version[0][1] == -1 ? 32 : 64);
  return 0;
}
