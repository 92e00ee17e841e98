ctype(width) ::= if(is_wide(width), 'uint16_t', 'uint8_t')
label(reg, name) ::= {<<reg>>_<<upper(name)>>}
getter(reg, field) ::= {<<ctype(field.width)>> get_<<label(reg, field.name)>>(void);}

main(registers) ::= for(reg=registers, do=for(@reg.fields, {<<getter(@reg.name, @item)>>

}))
