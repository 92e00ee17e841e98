bits(lsb, width) ::= if(width.equals(1), lsb, {<<add(lsb, width, -1)>> downto <<lsb>>})

main(device, base, registers) ::= {
-- Registers of <<device>>
package <<device>>_regs is
<<for(reg=registers, do={

  -- <<@reg.doc>>
  constant <<upper(@reg.name)>>_ADDR : unsigned(31 downto 0) := x"<<hex8(add(base, @reg.offset))>>";
  signal <<@reg.name>>_q : std_logic_vector(31 downto 0);
<<for(field=@reg.fields, do={
  alias <<@reg.name>>_<<@field.name>> is <<@reg.name>>_q(<<bits(@field.lsb, @field.width)>>);<<
  if(@field.access.equals('ro'), { -- read only}, if(@field.access.equals('w1c'), { -- write 1 to clear}))>>

})>>
})>>end package;

/* The same map for C */
<<for(reg=registers, do={
#define <<upper(@reg.name)>>_OFFSET 0x<<hex8(@reg.offset)>>u
<<for(field=@reg.fields, do={
#define <<upper(@reg.name)>>_<<upper(@field.name)>>_MASK 0x<<hex8(@field.mask)>>u
<<if(@field.reset.equals(0).not, {
#define <<upper(@reg.name)>>_<<upper(@field.name)>>_RESET <<@field.reset>>

})>>
})>>
})>>
}
