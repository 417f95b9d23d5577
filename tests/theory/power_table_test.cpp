#include "linpoint/theory.hpp"
#include "tests/support/files.hpp"

namespace linpoint {
namespace {

using Arrays = std::vector<NamedArray>;

PowerTable read_from(const MemoryInputs::mapped_type& contents) {
  return read_power_table("pk", {{"pk", contents}});
}

TEST(PowerTable, IsFoundInEveryLayout) {
  const std::vector<double> k{0.1, 0.2, 0.3};
  const std::vector<double> power{50, 20, 10};
  const char* of_class =
      "# Matter power spectrum P(k) at redshift z=0\n"
      "#    1:k (h/Mpc)     2:P (Mpc/h)^3\n0.1 50\n0.2 20\n0.3 10\n";
  const MemoryInputs::mapped_type layouts[] = {
      "0.1 50 7\n0.2 20 7\n0.3 10 7\n",
      "P,k\n50,0.1\n20,0.2\n10,0.3\n",
      "k,P,remark\n0.1,50,first row\n0.2,20,\n0.3,10,last\n",
      "run,k,P(k)\na,0.1,50\na,0.2,20\na,0.3,10\n",
      ",kh,pk\n0,0.1,50\n1,0.2,20\n2,0.3,10\n",
      "# z k P\n1 0.1 50\n1 0.2 20\n1 0.3 10\n",
      "# k P_nl P_lin\n0.1 60 50\n0.2 40 20\n0.3 30 10\n",
      "# k T P\n0.1 3 50\n0.2 2 20\n0.3 1 10\n",
      "#           k/h    P\n0.1 50\n0.2 20\n0.3 10\n",
      of_class,
      "0.1 0.2 0.3\n50 20 10\n",
      Arrays{{"", {2, 3}, {0.1, 0.2, 0.3, 50, 20, 10}}},
      Arrays{{"pk", {1, 3}, power}, {"z", {1}, {0}}, {"kh", {3}, k}}};
  for (const auto& layout : layouts) {
    SCOPED_TRACE(&layout - layouts);
    const PowerTable table = read_from(layout);
    EXPECT_EQ(table.k, k);
    EXPECT_EQ(table.power, power);
  }
}

TEST(PowerTable, IsRefusedWithTheCause) {
  const std::pair<MemoryInputs::mapped_type, const char*> cases[] = {
      {"# k P\n0.1 5\n0.2 -1\n", "3: k is 0.2 and P is -1"},
      {"0.1 5\n\n0.1 4\n", "3: k is 0.1 after 0.1"},
      {"0.1\n0.2\n", "one column"},
      {"# k z\n0.1 1\n0.2 1\n", "no column of P(k)"},
      {"# k/h CDM baryon total\n0.1 5 5 5\n0.2 4 4 4\n", "transfer function, in column 2 (CDM)"},
      {"# 1:k (h/Mpc) 2:d_g 3:d_b 4:phi\n0.1 -5 -5 1\n0.2 -4 -4 1\n", "transfer function"},
      {Arrays{{"k", {2}, {1, 2}}, {"P", {2, 2}, {4, 3, 2, 1}}}, "give one spectrum"},
      {Arrays{{"x", {2}, {1, 2}}, {"y", {2}, {4, 3}}}, "name the two"}};
  for (const auto& entry : cases) {
    EXPECT_THAT(test::error_of([&] { read_from(entry.first); }), testing::HasSubstr(entry.second));
  }
}

}  // namespace
}  // namespace linpoint
